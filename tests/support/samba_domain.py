"""samba_domain.py FOLDER [NAME PASSWORD]...: makes the domain BANK.TEST there, with these accounts.

samba-tool would also set the owners of shared files, which takes real root."""
import logging
import sys

from samba.auth import system_session
from samba.dsdb import DS_DOMAIN_FUNCTION_2008_R2
from samba.provision import provision

domain = provision(logging.getLogger(), system_session(), smbconf="smb.conf", targetdir=sys.argv[1],
                   realm="BANK.TEST", domain="BANK", hostname="dc", hostip="127.0.0.1", serverrole="dc",
                   dns_backend="NONE", skip_sysvolacl=True, use_ntvfs=True, base_schema="2008_R2",
                   dom_for_fun_level=DS_DOMAIN_FUNCTION_2008_R2).samdb
domain.set_minPwdAge("0")
for name, password in zip(sys.argv[2::2], sys.argv[3::2]):
    domain.newuser(name, password)
