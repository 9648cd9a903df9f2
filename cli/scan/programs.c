#include "scan/programs.h"

/* clang-format off */

#define REGISTRY_CLIENTS "docker podman buildah skopeo nerdctl registry oc az cf "
#define CURL_FLAGS "afgijklnpqsvBGIJLMNORSVZ012346#"

const program programs[] = {
    /* Transfers and remote logins. */
    {"curl ", GIVEN_EITHER, "-u -U --user --proxy-user -E --cert ", ':', .flags = CURL_FLAGS},
    {"lftp ", GIVEN_EITHER, "-u --user ", ',', .flags = "d"},
    {"ncftp ", GIVEN_EITHER, "-p ", .endings = "get put ls "},
    {"sshpass ", GIVEN_EITHER, "-p ", .flags = "v", .valued = "-P -f -d ", .runs_another = true},
    {"ssh-keygen ", GIVEN_EITHER, "-N -P ", .flags = "pqy"},
    {"smbclient smbget smbcacls smbtree rpcclient samba-tool ", GIVEN_EITHER, "-U --user ", '%', .least = DEMAND_WORD},
    {"ads rpc ", GIVEN_EITHER, "-U --user ", '%', .after = "net ", .least = DEMAND_WORD},
    {"psexec ", GIVEN_AFTER, "-p /p ", .endings = "64 ", .least = DEMAND_WORD},
    {"ipmitool ", GIVEN_EITHER, "-P "},
    {"snmp ", GIVEN_EITHER, "-A -X ", .endings = "get getnext set walk bulkget bulkwalk table trap inform "},

    /* Archives and encryption. */
    {"zip unzip ", GIVEN_EITHER, "-P ", .flags = "acefjlmopqrtuvy0123456789"},
    {"7z ", GIVEN_JOINED, "-p ", .endings = "a r z "},
    {"rar unrar ", GIVEN_JOINED, "-p -hp "},
    {"openssl ", GIVEN_AFTER, "-k "},
    {"openssl ", GIVEN_LAST, .needs = "passwd ", .valued = "-salt -in -rand ", .operands = 2},
    {"openssl ", GIVEN_INPUT, .needs = "stdin -stdin fd:0 "},
    {"gpg ", GIVEN_INPUT, .endings = "2 ", .needs = "--passphrase-fd --passphrase-fd=0 "},
    {"pk12util ", GIVEN_AFTER, "-W -K "},
    {"cryptsetup ", GIVEN_INPUT, .least = DEMAND_WORD},

    /* Databases and loaders. */
    {"mysql mariadb ", GIVEN_JOINED, "-p ", .endings = ANY_ENDING, .flags = "ABNfsv"},
    {"mysqladmin mariadb-admin ", GIVEN_AFTER, "password ", .is_vague = true, .least = DEMAND_WORD},
    {"sqlplus sqlldr expdp impdp rman dgmgrl ", GIVEN_LOGON | GIVEN_INPUT, NULL, '/', .valued = "-M -R -C "},
    {"exp imp ", GIVEN_LOGON, NULL, '/', .is_vague = true},
    {"sqlcmd isql osql bcp ", GIVEN_EITHER, "-P /P ", .endings = "64 "},
    {"freebcp tsql bsqldb fisql sqsh ", GIVEN_EITHER, "-P "},
    {"isql iusql ", GIVEN_LAST, .flags = "bcdeklmnqvwxL3", .operands = 3, .is_vague = true, .least = DEMAND_WORD},
    {"vsql ", GIVEN_AFTER, "-w "},
    {"hdbsql beeline pmcmd cqlsh ", GIVEN_AFTER, "-p ", .least = DEMAND_WORD},
    {"mongo ", GIVEN_EITHER, "-p ", .endings = "sh dump restore import export stat top files ", .least = DEMAND_WORD},
    {"redis-cli ", GIVEN_AFTER, "-a "},

    /* Directories and accounts. */
    {"ldap ", GIVEN_EITHER, "-w ", .endings = "search add modify delete passwd whoami compare modrdn exop ", .flags = "cvxLZ"},
    {"ldappasswd ", GIVEN_EITHER, "-s -a "},
    {"slappasswd ", GIVEN_EITHER, "-s "},
    {"kinit ", GIVEN_INPUT},
    {"kadmin ", GIVEN_EITHER, "-w "},
    {"passwd kpasswd smbpasswd saslpasswd2 ", GIVEN_INPUT, .reads_lines = true},
    {"chpasswd ", GIVEN_INPUT, NULL, ':', .reads_lines = true},
    {"sudo ", GIVEN_INPUT, .needs = "-S -kS -Sk -Sv -Su --stdin ", .valued = "-u -g -p ", .runs_another = true},
    {"htpasswd ", GIVEN_LAST, .needs = "-b ", .flags = "bcmnpsvdB25", .valued = "-C -r ", .operands = 2, .least = DEMAND_WORD},
    {"htpasswd ", GIVEN_INPUT, .needs = "-i ", .flags = "cimnpsvdB25"},

    /* Mail, queues and registries. */
    {"swaks ", GIVEN_AFTER, "-ap "},
    {"sendemail ", GIVEN_AFTER, "-xp "},
    {"mosquitto_ ", GIVEN_EITHER, "-P ", .endings = "pub sub rr ctrl "},
    {"mosquitto_passwd ", GIVEN_LAST, .needs = "-b ", .valued = "-H ", .operands = 3},
    {"rabbitmqctl ", GIVEN_LAST, .needs = "add_user change_password authenticate_user ", .valued = "-n ", .operands = 3},
    {"login ", GIVEN_EITHER, "-p= -p ", .after = REGISTRY_CLIENTS},
    {"docker podman helm ", GIVEN_INPUT, .needs = "--password-stdin "},
};
/* clang-format on */

const size_t program_count = COUNT_OF(programs);
