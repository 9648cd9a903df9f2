# Built by ./run rpm, which sets the version and makes both archives. The packages are those of
# ../debian. No macro of one distribution is used, so that Debian's rpmbuild runs the same steps.

# The hook needs MariaDB Connector/C 3.3, and RHEL 9 has 3.2.
%bcond_with mysql

# The build hardens itself. RHEL's flags would add -pie to a program that is a static PIE.
%undefine _hardened_build
%global _lto_cflags %{nil}
%global _build_id_links none
# The vault needs no Python or Java. Whoever uses those libraries has one.
%global __requires_exclude ^(python|java)
%{!?python3_sitelib: %global python3_sitelib %{_prefix}/lib/python3.9/site-packages}
%global programs %{_prefix}/libexec/bursar
%global sockets bursard.socket bursard-credentials.socket
%global about %{expand:
Bursar seals service passwords under a TPM or a smartcard, and releases each
only to the job that a security officer approved with their card.}

Name:           bursar
Version:        @VERSION@
Release:        1%{?dist}
Summary:        Hardware-backed credential vault for batch jobs
License:        LicenseRef-Bursar
Source0:        bursar-%{version}.tar.gz
# The word lists, zxcvbn-c, and the headers that RHEL lacks: see ../extras.sh.
Source1:        bursar-extras.tar.gz

BuildRequires:  gcc gcc-c++ make glibc-static cmake ninja-build pkgconf-pkg-config
BuildRequires:  openssl-devel tpm2-tss-devel p11-kit-devel pcsc-lite-devel sqlite-devel
BuildRequires:  libargon2-devel jansson-devel systemd-devel pcre2-devel libpq-devel
BuildRequires:  libyaml-devel expat-devel openldap-devel java-17-openjdk-devel
BuildRequires:  openssl-pkcs11 inih
%if %{with mysql}
BuildRequires:  pkgconfig(libmariadb) >= 3.3
%endif

# libp11 has changed its structures without changing its library's name.
%global same_libp11 %(rpm --quiet -q openssl-pkcs11 && rpm -q --qf 'openssl-pkcs11 = %%{VERSION}' openssl-pkcs11 || echo openssl-pkcs11)

Requires:       %{same_libp11} tpm2-tss
Requires:       libbursar%{?_isa} = %{version}-%{release}
Requires(post): systemd tpm2-tss
Recommends:     opensc pcsc-lite
Suggests:       swtpm softhsm openssl
Conflicts:      bursar-client
Provides:       bundled(zxcvbn-c)

%description %{about}

This package has the service, the bursar command, the drop-ins, and the
libraries for Python and Java.

%package client
Summary:        Hardware-backed credential vault for batch jobs (workstation)
Requires:       %{same_libp11} openssh-clients
Recommends:     opensc pcsc-lite
Conflicts:      bursar
Provides:       bundled(zxcvbn-c)

%description client %{about}

This package has the bursar command without the service, for use with --via.

%if %{with mysql}
%package rotate-mysql
Summary:        Hardware-backed credential vault for batch jobs (MySQL hook)
Requires:       bursar%{?_isa} = %{version}-%{release}

%description rotate-mysql %{about}

This package has the rotation hook for MariaDB and MySQL.
%endif

%package rotate-ldap
Summary:        Hardware-backed credential vault for batch jobs (LDAP hook)
Requires:       bursar%{?_isa} = %{version}-%{release}

%description rotate-ldap %{about}

This package has the rotation hook for LDAP and Active Directory.

%package -n libbursar
Summary:        Hardware-backed credential vault for batch jobs (library)

%description -n libbursar %{about}

This package has the library through which a program fetches its secrets.

%package -n libbursar-devel
Summary:        Hardware-backed credential vault for batch jobs (development files)
Requires:       libbursar%{?_isa} = %{version}-%{release}

%description -n libbursar-devel %{about}

This package has the header, the static library, the pkg-config and CMake
files, and the library's man pages.

%prep
%setup -q -a 1

%build
export CFLAGS="%{optflags}" LDFLAGS="%{?build_ldflags}"
[ ! -d /usr/lib/jvm/java-17 ] || export JAVA_HOME=/usr/lib/jvm/java-17
make -C extras/zxcvbn CFLAGS="$CFLAGS -fPIC" libzxcvbn.a
cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=None -DCMAKE_PREFIX_PATH="$PWD/extras" \
    -DCMAKE_INSTALL_PREFIX=%{_prefix} -DCMAKE_INSTALL_LIBDIR=%{_lib}
cmake --build build %{?_smp_mflags}

%install
DESTDIR=%{buildroot} cmake --install build
install -D -m 644 docs/examples/bursard.conf %{buildroot}%{_sysconfdir}/bursar/bursard.conf
install -d %{buildroot}%{_sysconfdir}/bursar/rotate %{buildroot}%{python3_sitelib}
mv %{buildroot}%{_prefix}/lib/python3/dist-packages/bursar %{buildroot}%{python3_sitelib}/
rmdir %{buildroot}%{_prefix}/lib/python3/dist-packages
%if %{without mysql}
rm -f %{buildroot}%{programs}/rotate-mysql
%endif

%post
systemd-sysusers bursar.conf
systemd-tmpfiles --create bursar.conf
[ "$1" -gt 1 ] || systemctl --quiet enable %{sockets} bursard.service
[ -d /run/systemd/system ] || exit 0
systemctl daemon-reload
if [ "$1" -eq 1 ]; then
    systemctl start %{sockets} bursard.service || :
    exit 0
fi
# An upgrade restarts the service alone, so that jobs wait in its sockets meanwhile.
systemctl try-restart bursard.service bursar-courier.service || :
# A vault that only cards open is locked by the restart, and nobody should learn that from a job.
if [ -S /run/bursar/bursar.sock ] && ! state=$(bursar status 2>&1); then
    printf 'bursar: fetches are not being served\n%%s\n' "$state" >&2
fi

%preun
[ "$1" -eq 0 ] || exit 0
units="%{sockets} bursard.service bursar-courier.service bursar-backup.timer bursar-forecast.timer"
[ ! -d /run/systemd/system ] || systemctl stop $units 'bursar-rotate@*.timer' || :
systemctl --quiet --no-reload disable $units bursar-rotate@.timer || :
# Python writes this when root imports the module.
rm -rf %{python3_sitelib}/bursar/__pycache__

%postun
[ "$1" -eq 0 ] || exit 0
[ ! -d /run/systemd/system ] || systemctl daemon-reload || :
if [ -e /var/lib/bursar/vault.db ]; then
    echo "bursar: the vault in /var/lib/bursar, its backups and its user are kept" >&2
fi

%global command_files %{expand:
%{_bindir}/bursar
%{_datadir}/bash-completion/completions/bursar
%{_datadir}/zsh/site-functions/_bursar
%{_datadir}/doc/bursar
%{_mandir}/man1/*}

%files %{command_files}
%license .packaging/debian/copyright extras/licenses
%dir %{_sysconfdir}/bursar
%dir %{_sysconfdir}/bursar/rotate
%config(noreplace) %{_sysconfdir}/bursar/bursard.conf
%{_prefix}/sbin/bursard
%{programs}
%exclude %{programs}/rotate-ldap
%if %{with mysql}
%exclude %{programs}/rotate-mysql
%endif
%{_prefix}/lib/systemd/system/*
%{_prefix}/lib/sysusers.d/bursar.conf
%{_prefix}/lib/tmpfiles.d/bursar.conf
%{python3_sitelib}/bursar
%{_datadir}/ansible/plugins/lookup/*
%{_datadir}/java/bursar.jar
%{_mandir}/man5/*
%{_mandir}/man8/*

%files client %{command_files}
%license .packaging/debian/copyright extras/licenses
%dir %{programs}
%{programs}/bursar-staff

%if %{with mysql}
%files rotate-mysql
%{programs}/rotate-mysql
%endif

%files rotate-ldap
%{programs}/rotate-ldap

%files -n libbursar
%{_libdir}/libbursar.so.*

%files -n libbursar-devel
%{_includedir}/bursar.h
%{_libdir}/libbursar.a
%{_libdir}/libbursar.so
%{_libdir}/pkgconfig/bursar.pc
%{_libdir}/cmake/bursar
%{_mandir}/man3/*

%changelog
