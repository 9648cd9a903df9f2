#include "scan/rules.h"

const rule_label rule_labels[FAMILY_COUNT] = {
    [RULE_ASSIGNMENT] = {"assignment", "A password is assigned to a variable or a setting"},
    [RULE_CALL] = {"call", "A password is passed to a function"},
    [RULE_COMMAND_LINE] = {"command-line", "A password is given on a command line"},
    [RULE_CONNECTION_STRING] = {"connection-string", "A connection string holds a password"},
    [RULE_URL] = {"url", "A URL holds a password"},
    [RULE_XML] = {"xml", "An XML element holds a password"},
    [RULE_SQL] = {"sql", "An SQL statement holds a password"},
    [RULE_JCL] = {"jcl", "A JCL statement holds a password"},
    [RULE_NETRC] = {"netrc", "A .netrc entry holds a password"},
    [RULE_PGPASS] = {"pgpass", "A .pgpass entry holds a password"},
};

enum {
    TEXT = SYNTAXES_TEXT & ~SYNTAX_TRANSLATION,
    ANYWHERE = TEXT | SYNTAX_EXECUTABLE,
    CODE = SYNTAXES_CODE | SYNTAX_POWERSHELL,
    SNIPPETS = SYNTAX_PROSE | SYNTAX_STRING | SYNTAX_CONF, /* may quote any other syntax */
    CALLS = CODE | SNIPPETS | SYNTAX_SQL | SYNTAX_YAML | SYNTAXES_SHELL,
    MARKUP = SYNTAX_XML | SNIPPETS | SYNTAXES_CODE | SYNTAXES_SHELL | SYNTAX_YAML,
};

/* The table reads best with one part of a pattern on each line. */
/* clang-format off */

#define EOL "(?=\\h*(?:[\\r\\n]|$|\\h#))"
#define QUOTE "(?:\\\\?[\"'`]|&quot;)"
#define NAME_END QUOTE "?\\]?"
#define TO_STRING "(?:(?:[bulnr@e]|u8|br)(?=[\"']))?(?:\"\"(?=\"[^\"])|''(?='[^']))?(?=" QUOTE ")"
#define STRING "(?:\"[^\"\\n]*+\"|'[^'\\n]*+')"

/* A declared type, between a name and its initial value. */
#define TYPE "(?:\\[\\w*\\]|\\$|\\??:\\h*[&\\w][\\w\\[\\]<>.?|&' ]{0,30}?(?=\\h*=)" \
    "|\\h+(?:as\\h+)?(?:string|n?varchar2?\\(\\w+\\)|text)(?=\\h*:?=))?"
#define ASSIGN "\\h*(?:=>|:=|[?|]{0,2}=|:|<-|->)(?:\\h*\\r?\\n(?=\\h+[\"'][^\\n:=]*\\n))?\\h*"

/* Calls that pass a string on unchanged, or hash it. */
#define WRAPPER "(?:(?:new\\h+|await\\h+|&)?(?:[\\w$]++(?:\\(\\))?(?:\\.|::|->))*+(?:\\[\\]byte|bytes|(?:secret|secure|q)?str(?:ing)?" \
    "|\\w*ptr|some|from|of|to|secret|sensitive|text|\\w*literal|_t|just|\\w*hash\\w*|\\w*crypt|encode|make|md5|sha1" \
    "|(?:make_|encode)?password|\\w*digest)\\h*\\(\\h*){0,2}"

/* The start of a line of settings, which may be commented out. */
#define LINE_START "^[\\h#;!>*/+-]*(?:export\\h+|set\\h+)?[\\w.:/@\\[\\]-]*$"
#define WORD_START "(?:^|[\\h;&|(\"'`:,\\[>/]|environment=|env=|\\\\n)-{0,2}$"
#define UNLESS(ending) "(?:" ending ")$(*COMMIT)(*FAIL)|$"
#define NAME_START "(?:^|[^\\w.$-])$"
#define EQUALS_WORD "=(?![\"'=>])(\\S*?)(?=[,;)]*(?:[\\s\"'`<]|\\\\n|$))"
#define BARE_TOKEN "([^\\s\"'`<>,;()\\[\\]{}\\\\]+?)"

/* The rest of one command, over continued lines, up to one of its options. */
#define OPTIONS_TO(option) "(?:\\.exe)?(?=\\h)(?:[^\\n|;&\"'\\\\]|\\\\\\r?\\n|\\\\.|" STRING ")*?\\h(?-i:" option ")"
#define CURL_USER "curl" OPTIONS_TO("-[a-zA-Z]*u|-U|--user|--proxy-user") "[\\h=]*"
#define USER_NAME "(?!user(?:name)?:pass(?:word)?\\b)[^\\s:\"']+:"
#define OPERAND "(?:" STRING "|[^\\s|;&-]\\S*)\\h+"
#define NO_OPTION "(?![-<>|&#])"

#define ARGUMENT "(?:[^,()\"'\\n]++|" STRING "|\\([^()\\n]*+\\))++,\\s*"
#define LAST_STRING TO_STRING "(?=" STRING "(?:\\.\\w+\\(\\))?\\s*[,)])"

/* In an INSERT, the value of a column that has so many others after it, unless it is a digest. */
#define INSERTED_BEFORE(others) "[`\"]?(?:,\\s*[\\w`\"]+){" others "}\\)\\s*values\\s*\\(\\s*(?:" ARGUMENT ")*?" \
    "(?!'[0-9a-f]{32,}')(?='[^'\\n]*'(?:,\\s*(?:[\\w.]+(?:\\(\\))?|" STRING ")){" others "}\\s*\\))"

const rule rules[] = {
    /* Formats of their own. */
    {RULE_PGPASS, SYNTAX_PGPASS, "", "(?!#)(?:(?:[^:\\\\\\n]|\\\\.)*+:){4}", NULL, QUOTING_PGPASS, DEMAND_ANY},
    {RULE_PGPASS, TEXT, ":5432: ", ":5432:[\\w*$-]+:[\\w*$-]+:(\\S+)", NULL, QUOTING_PGPASS, DEMAND_WORD},
    {RULE_NETRC, SYNTAX_NETRC, NULL, "\\s+", NULL, QUOTING_WORD, DEMAND_ANY},
    {RULE_NETRC, TEXT, NULL, "\\h+", "\\b(?:machine\\h+\\S+|default)\\h+login\\h+\\S+\\h+$", QUOTING_WORD, DEMAND_WORD},
    {RULE_JCL, SYNTAX_JCL, NULL, "(?:=\\(?|\\()('[^\\n]*|[^\\s,)&]+)", NULL, QUOTING_WORD, DEMAND_ANY},

    /* URLs and connection strings. */
    {RULE_URL, ANYWHERE, ":// ",
     "://(?:root|admin|postgres|guest|sa|test|(?![^\\s:]*:(?:pass(?:word|wd)?|pwd?)@)[^\\s:/\"'`<>]*):"
     "([^\\s/\"'`<>]+)@(?=[\\w\\[$%{/<])", NULL, QUOTING_URL, DEMAND_ANY},
    {RULE_URL, ANYWHERE, NULL, "\\\\?=(?![\"'])", "\\S(?:[?&]|&amp;)$", QUOTING_QUERY, DEMAND_ANY},
    {RULE_CONNECTION_STRING, ANYWHERE, "@tcp( @unix( ", "", "\\w:([^\\s:\"'`]+)$", QUOTING_WORD, DEMAND_WORD},
    {RULE_CONNECTION_STRING, ANYWHERE, "jdbc:oracle: ", "jdbc:oracle:\\w+:\\w+/([^\\s@]+)@", NULL, QUOTING_WORD, DEMAND_ANY},
    {RULE_CONNECTION_STRING, ANYWHERE & ~(CODE | SYNTAXES_SHELL), NULL, "\\h?\\\\?=\\h?",
     "[=:][^;=:]*+;\\h?(?:jet oledb:database )?$", QUOTING_FIELD, DEMAND_ANY},
    {RULE_CONNECTION_STRING, SYNTAX_STRING | SYNTAX_XML | SYNTAX_EXECUTABLE, NULL,
     "=(?=[^;\\s]+;\\h?[a-z ]+=)", NULL, QUOTING_FIELD, DEMAND_ANY},
    {RULE_CONNECTION_STRING, ANYWHERE & ~(CODE | SYNTAXES_SHELL), NULL, "=",
     "\\b(?-i:host|user|dbname|port)=[^\\s,]+\\h+$", QUOTING_WORD, DEMAND_ANY},

    /* Defaults: ${PASSWORD:-value}, getenv("PASSWORD", "value"), env.PASSWORD || "value". */
    {RULE_ASSIGNMENT, TEXT, NULL, "(?::[-=]|:(?![?+])|=)([^}\\n]+)\\}", "\\$\\{(?:env:)?$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, CALLS, NULL,
     "(?![\"']\\h+or\\h)" NAME_END "\\)?\\h*(?:\\|\\||\\?\\?|\\?:|\\hor\\h|\\|\\h*default\\(|,\\h*default\\h*[=:]|\\.(?:unwrap_or|orElse|getOrElse)\\()\\h*" TO_STRING,
     NULL, QUOTING_NONE, DEMAND_WORD},

    /* Options of any program. */
    {RULE_COMMAND_LINE, ANYWHERE, NULL, "=", "(?:^|[\\h\"'`\\[])--?$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, SYNTAXES_SHELL | SYNTAX_BATCH | SYNTAX_POWERSHELL | SYNTAX_YAML, NULL,
     "\\h+" NO_OPTION, "^[^#]*\\h--?$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, NULL, "\\h" NO_OPTION, "[\\h\"'`]--?$", QUOTING_SHELL, DEMAND_KNOWN},
    {RULE_COMMAND_LINE, TEXT, NULL, "[\"'],\\s*" TO_STRING, "[\"']--?$", QUOTING_NONE, DEMAND_KNOWN},
    {RULE_COMMAND_LINE, TEXT, NULL, ":", "\\h/$|\\h-(?:pass\\w*|password)\\h+[\"']?$", QUOTING_SHELL, DEMAND_WORD},

    /* Settings and variables with bare values. */
    {RULE_ASSIGNMENT, SYNTAXES_SHELL, NULL, "=", WORD_START, QUOTING_SHELL, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_RECIPE, NULL, "\\h+(?![?:+]?=)", "^\\h*(?:ENV|setenv|set(?:\\h+-\\w+)*)\\h+$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_BATCH, NULL, "=", "\\bset\\h+$", QUOTING_BATCH, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_PROPERTIES, NULL, "\\h*[=:]\\h*(?=\\S*\\h*(?:[\\r\\n]|$))", LINE_START, QUOTING_PROPERTIES, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_PROPERTIES, NULL, "\\h*[=:]\\h*", "^\\h*[\\w.:/@\\[\\]-]*$", QUOTING_PROPERTIES, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_ENV | SYNTAX_INI, NULL, "\\h*=\\h*", LINE_START, QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, "[\"']?\\h*:\\h+(?:&\\w+\\h+|!!str\\h+)?(?![&*!|>{\\[])",
     "^[\\h-]*[\"':]?$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, ":\\h+[|>]-\\r?\\n\\h+(\\S+)" EOL, NULL, QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, "=", "^\\h*-\\h+$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, ":\\h+(?![*!])" BARE_TOKEN "\\h*[,}]", "[{,]\\h*$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_YAML | SNIPPETS, NULL, "[\"']?\\h*\\r?\\n[\\h#]*(?:value|default):\\h+(?![&*!|>{\\[])",
     "\\b(?:name|key):\\h+[\"']?$", QUOTING_LINE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_CONF | SYNTAX_INI | SYNTAX_ENV | SYNTAX_YAML | SYNTAXES_SHELL | SYNTAX_JCL, NULL,
     "\\h*(?:[?:]?=|:)\\h*(?![\"'*&!>])(\\S+?);?" EOL, LINE_START, QUOTING_LINE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_PROSE, NULL, "(?:=|:\\h+(?![A-Z][a-z]+\\s)|\\h+=\\h+(?=\\S*\\d))(?![\"'*&!>])(\\S*[^\\s,;)`])" EOL,
     LINE_START, QUOTING_LINE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_CONF | SYNTAX_INI | SYNTAX_PROPERTIES, NULL, "\\h+(?![=:\"'])(\\S+?);?" EOL, "^\\h*$", QUOTING_WORD, DEMAND_WORD},

    /* XML. Attributes are quoted assignments, below. */
    {RULE_XML, MARKUP, NULL, "(?:\\h[^<>\\n]*)?>\\s*<!\\[CDATA\\[([^\\n]*?)\\]\\]>", "<(?:\\w+:)?$", QUOTING_RAW, DEMAND_ANY},
    {RULE_XML, MARKUP, NULL, "(?:\\h[^<>\\n]*)?(?<!/)>\\s*(?:<value>)?(?=[^<\\n]+\\s*</)", "<(?:\\w+:)?$", QUOTING_XML, DEMAND_ANY},
    {RULE_XML, MARKUP, NULL, QUOTE "(?:\\s+(?!value)[\\w:]+=" STRING ")*\\s+(?:default)?value\\h*=\\h*(?=" QUOTE ")",
     "\\b(?:name|key|id)\\h*=\\h*" QUOTE "[\\w:/]*$", QUOTING_NONE, DEMAND_ANY},
    {RULE_XML, MARKUP, NULL, "[\"'](?:\\h[^<>\\n]*)?(?<!/)>\\s*(?:<(?:value|string)>)?(?=[^<\\n]+</)",
     "\\b(?:name|key)=[\"'][\\w:/]*$", QUOTING_XML, DEMAND_WORD},
    {RULE_XML, MARKUP, NULL, "</[\\w:-]*(?:name|key)>\\s*<[\\w:-]*(?:value|string)>", NULL, QUOTING_XML, DEMAND_ANY},

    /* SQL. */
    {RULE_SQL, ANYWHERE, "identified ", "identified\\s+(?:with\\s+\\S+\\s+)?by\\s+(?=\\\\?[\"'])",
     "\\b(?:user|grant|role)\\h|@|^[\\h\"']*$", QUOTING_NONE, DEMAND_ANY},
    {RULE_SQL, TEXT, "identified ", "identified\\s+by\\s+(?!values|password|&)([\\w#$]+)",
     "\\b(?:create|alter|grant)\\h+(?:user|role|database|\\w+.*\\hto)\\h+\\S+\\h+$|^\\h*connect\\h+to\\h+\\S+\\h+$", QUOTING_WORD, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, "\\h+" TO_STRING, "\\b(?:with|encrypted|login|superuser|createdb|(?:user|role)\\h+\\S+)\\h+$", QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, INSERTED_BEFORE("0"), NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, INSERTED_BEFORE("1"), NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, INSERTED_BEFORE("2"), NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, "conn ", "conn(?:ect)?\\h+to\\h+\\S+\\h+user\\h+\\S+\\h+using\\h+", NULL, QUOTING_SHELL, DEMAND_WORD},
    {RULE_SQL, SYNTAX_SQL | SYNTAX_SHELL, "conn ", "conn(?:ect)?\\h+\\w+/(\"[^\"\\n]+\"|[^\\s@;]+)", "^\\h*$", QUOTING_WORD, DEMAND_ANY},

    /* String literals. */
    {RULE_ASSIGNMENT, CALLS, NULL, "\\h*:?=\\h*(?:" STRING "|[\\w.]+),\\h*" TO_STRING, "^[\\h#]*[\\w.$@]+,\\h*$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, TEXT, NULL, NAME_END TYPE ASSIGN WRAPPER TO_STRING,
     UNLESS("\\?\\h*[\"']?|\\bcase\\h+[\"']?|(?:labels?|lang|messages|strings?|te?xt)\\[[\"']"), QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, CALLS, NULL, NAME_END "(?:\\(\\))?(?:\\h*[=!]==?\\h*|\\h+-?(?:eq|ne)\\h+|\\.equals\\()" TO_STRING,
     NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, TEXT, NULL, "\\h+" TO_STRING, "^\\h*(?:#\\h*define\\h+|set\\h+|option\\h+|:)?$|[({]\\h*(?:def\\h+)?:?$", QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, CODE, NULL, "\\)\\h*\\{\\h*" TO_STRING, "\\blet!?\\(:$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, TEXT, NULL, "[\"'],\\s*[\"']?\\w*value[\"']?\\h*[:=]\\h*" TO_STRING,
     "(?:name|key)[\"']?\\h*[:=]\\h*[\"']$", QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_CODE, NULL, "\"\\h*\\{[^{}]*?\\bdefault\\h*=\\h*" TO_STRING, "^variable\\h+\"$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_DOUBLED | SNIPPETS, NULL, "\\s+pic(?:ture)?\\h+\\S+\\s+value\\s+(?:is\\s+)?" TO_STRING, NULL, QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_DOUBLED | SNIPPETS, NULL, "", "\\bmove\\h+(" STRING ")\\h+to\\h+$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_JSON | CODE, NULL, "[\"']?\\h*[:=]\\h*(123\\d+|(\\d)\\2{3,})\\h*(?:[,;}\\r\\n]|$)", NULL, QUOTING_WORD, DEMAND_KNOWN},

    /* Calls. */
    {RULE_CALL, CALLS, NULL, "\\h?\\(\\h*" WRAPPER TO_STRING "(?=" STRING "(?:\\.\\w+\\(\\))?\\h*\\))", NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, NULL, "[\"']\\h*,\\h*" LAST_STRING,
     "(?:(?:put|set|add|append|with|insert)\\w*|define|env|fetch|get|getstring|default|param|option|config|field|fill|type|property)\\h*\\(\\h*@?[\"'][#:\\w]*$",
     QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, NULL, "[\"']?\\h*,\\h*(?:with:\\h*)?" LAST_STRING, "(?:[({,]|fill_in)\\h*[\"':]?$", QUOTING_NONE, DEMAND_MIXED},
    {RULE_CALL, CALLS, NULL, "[\"'\\])]*\\.(?:send_?keys|type|fill|setText|setValue)\\(" LAST_STRING, NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, NULL, "\\(\\h*(?:" ARGUMENT "){1,2}" LAST_STRING, NULL, QUOTING_NONE, DEMAND_KNOWN},
    {RULE_CALL, CALLS, NULL, "\\(\\h*" LAST_STRING, NULL, QUOTING_NONE, DEMAND_KNOWN},
    {RULE_CALL, CALLS, "credential basicauth basic_auth digestauth passwordauth passwordtoken userpassword ",
     "(?:credentials?|\\w*auth\\w*|passwordtoken|userpassword)\\h*\\(\\h*" ARGUMENT LAST_STRING, "(?<!get|find|load|read|has)$", QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, "login signin authenticate auth ",
     "(?:login(?:as|user)?|signin|authenticate|auth(?:\\h*=)?)\\h*\\(\\h*" ARGUMENT LAST_STRING, NULL, QUOTING_NONE, DEMAND_KNOWN},
    {RULE_CALL, CALLS, "getconnection mysql pdo( sequelize( dbi-> create_user create_superuser ",
     "(?:getconnection|mysqli?(?:_p?connect)?|pdo|sequelize|dbi->connect|create_\\w+)\\h*\\(\\s*" ARGUMENT ARGUMENT LAST_STRING,
     NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, TEXT, "convertto-securestring ", "convertto-securestring\\h+(?:-(?:string|asplaintext|force)\\h+)*" TO_STRING,
     NULL, QUOTING_NONE, DEMAND_ANY},
    {RULE_CALL, TEXT, "convertto-securestring ", "", "(" STRING ")\\h*\\|\\h*$", QUOTING_NONE, DEMAND_ANY},

    /* Settings quoted inside strings, comments and documents. */
    {RULE_ASSIGNMENT, SYNTAX_STRING, NULL, "=(?=[^\\s&]+&\\w+=)", NULL, QUOTING_QUERY, DEMAND_WORD},
    {RULE_ASSIGNMENT, SNIPPETS | SYNTAX_YAML | SYNTAX_BATCH | SYNTAX_POWERSHELL | SYNTAX_XML, NULL,
     EQUALS_WORD, WORD_START, QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_INI | SYNTAX_PROPERTIES | SYNTAX_ENV, NULL, EQUALS_WORD, "\\w\\S*[\\h=]+-{0,2}$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SNIPPETS, NULL,
     "[*`]{0,2}(?:\\h*[:=]|\\h+is)[*]{0,2}\\h+\\**(?=[^\\h])(?:(?=[\"'`])|" BARE_TOKEN "(?=\\**[.,;)]?(?:[\\s\"'`<]|\\\\n|$)))",
     NULL, QUOTING_WORD, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, SNIPPETS | SYNTAXES_SHELL, NULL, "(?::|\\h+is:?)\\h+(?:(?=[\"'`])|" BARE_TOKEN "\\.?" EOL ")",
     "\\b(?:default|initial)\\h(?:\\w+\\h)?$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_PROSE, NULL, "\\h+" TO_STRING, NULL, QUOTING_NONE, DEMAND_KNOWN},
    /* In a string of several lines. A trailing comma or semicolon would make it code. */
    {RULE_ASSIGNMENT, SYNTAXES_CODE, NULL, "(?::\\h+|=)(?![\\w.]*(?:pass|pw)\\w?\\w?\\w?\\w?\\d?\\s)" BARE_TOKEN EOL,
     "^[\\h-]*(?:export\\h+)?$", QUOTING_WORD, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, SYNTAX_EXECUTABLE, NULL, "=(\\S+)(?=\\s|$)", "(?:^.?|\\h)$", QUOTING_WORD, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, SYNTAX_TRANSLATION, NULL, NAME_END ASSIGN, NULL, QUOTING_WORD, DEMAND_MIXED},

    /* Programs with options of their own. */
    {RULE_COMMAND_LINE, ANYWHERE, "mysql mariadb ", "(?:mysql|mariadb)[a-z-]*" OPTIONS_TO("-p") "(?!\\h)", NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, ANYWHERE, "sqlplus sqlldr expdp impdp rman ",
     "\\w+(?:\\.exe)?\\h+(?:-\\w+\\h+|target\\h+|userid=)*[\"']?[\\w$#{}]+/(\\\\?\"[^\"\\n]+\"|[^\\s@\"']+)", NAME_START, QUOTING_WORD, DEMAND_ANY},
    {RULE_COMMAND_LINE, ANYWHERE, "curl ",
     CURL_USER "(?|'" USER_NAME "([^'\\n]+)'|\"" USER_NAME "((?:[^\"\\\\\\n]|\\\\.)+)\")", NULL, QUOTING_RAW, DEMAND_ANY},
    {RULE_COMMAND_LINE, ANYWHERE, "curl ", CURL_USER USER_NAME, NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, ANYWHERE, "sshpass ", "sshpass\\h+(?-i:-p)\\h*", NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, ANYWHERE, "ldap ", "ldap(?:search|add|modify|delete|passwd|whoami|compare|modrdn)" OPTIONS_TO("-[xZ]*w") "\\h*" NO_OPTION,
     NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "ldappasswd slappasswd ", "\\w+" OPTIONS_TO("-s") "\\h+", NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "login ", "login" OPTIONS_TO("-p") "[\\h=]*" NO_OPTION,
     "\\b(?:docker|podman|buildah|skopeo|registry|oc|az|cf)\\h+$", QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "mongo psexec cqlsh ", "(?:mongo(?:sh|dump|restore|import|export)?|psexec|cqlsh)" OPTIONS_TO("-p") "\\h+(?![-\\d]+:|-)",
     "(?:^\\h*|[$;&|(\"'`/]\\h*|RUN\\h+)$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, "sqlcmd isql osql ipmitool mosquitto_ ", "\\w+" OPTIONS_TO("-P") "\\h*" NO_OPTION, NAME_START, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "redis-cli ", "redis-cli" OPTIONS_TO("-a") "\\h+", NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "smbclient ", "smbclient" OPTIONS_TO("-U") "\\h*[\"']?[^\\s%]+%", NULL, QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, "htpasswd ", "htpasswd\\h+(?:-\\w+\\h+)*?-\\w*b\\w*\\h+(?:-\\w+\\h+)*(?:" OPERAND "){1,2}" NO_OPTION, NULL, QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, "rabbitmqctl ", "rabbitmqctl\\h+(?:add_user|change_password)\\h+" OPERAND, NULL, QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "chpasswd ", "", "\\becho\\h+[\"']?[^\\s:]+:([^\\s\"']+)[\"']?\\h*\\|\\h*(?:sudo\\h+)?$", QUOTING_WORD, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "sudo passwd docker ", "sudo\\h+(?-i:-S)|passwd\\h[^\\n]*--stdin|docker\\h+login[^\\n]*--password-stdin",
     "\\becho\\h+(?:-n\\h+)?(" STRING "|\\S+)\\h*\\|\\h*$", QUOTING_SHELL, DEMAND_ANY},
    {RULE_COMMAND_LINE, TEXT, "/user: ", "/user:\\S+\\h+(?![/*])", "\\bnet\\h+use\\h", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, "/user: /add ", "", "\\bnet\\h+(?:user\\h+\\S+|use\\h+(?:\\w:\\h+)?\\\\\\S+)\\h+([^\\s/*]\\S*)\\h+$", QUOTING_WORD, DEMAND_WORD},
};
/* clang-format on */

const size_t rule_count = COUNT_OF(rules);
