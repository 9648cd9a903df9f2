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
#define NEXT_LINE "(?:\\h+&\\w+|\\h+!!str)?(?:\\h*(?:(?<=\\s)#[^\\r\\n]*)?[\\r\\n])++\\h++"
#define QUOTE "(?:\\\\?[\"'`]|&quot;)"
#define NAME_END QUOTE "?\\]?"
#define TO_STRING "(?:(?:[bulnr@e]|u8|br)(?=[\"']))?(?:\"\"(?=\"[^\"])|''(?='[^']))?(?=" QUOTE ")"
#define STRING "(?:\"[^\"\\n]*+\"|'[^'\\n]*+')"

/* A declared type, between a name and its initial value. */
#define TYPE "(?:\\[\\w*\\]|\\$|\\??:\\h*[&\\w][\\w\\[\\]<>.?|&' ]{0,30}?(?=\\h*=)" \
    "|\\h+(?:as\\h+)?(?:string|n?varchar2?\\(\\w+\\)|text)(?=\\h*:?=))?"
#define PSQL_VARIABLE "\\h+:[\"'][a-z]*(?:_|pw|pass)\\w*[\"']"
#define ASSIGN "(?!" PSQL_VARIABLE ")\\h*(?:=>|=&gt;|=&#62;|:=|[?|]{0,2}=|:|<-|->)(?:\\h*\\r?\\n(?=\\h+[\"'][^\\n:=]*\\n))?\\h*"

/* Calls that pass a string on unchanged, or hash it. */
#define WRAPPER "(?:(?:new\\h+|await\\h+|&)?(?:[\\w$]++(?:\\(\\))?(?:\\.|::|->))*+(?:\\[\\]byte|bytes|[qc]?str(?:ing)?(?:builder|buffer)?" \
    "|(?:secret|secure|sensitive|protected|guarded|masked|zeroizing)_?(?:bytes|str|string|value|text|box)?(?:::new|\\.new)?|bytearray" \
    "|\\w*ptr|some|from|of|to|secret|sensitive|text|\\w*literal|_t|just|\\w*hash\\w*|\\w*crypt|encode|make|md5|sha1" \
    "|(?:make_|encode)?password|\\w*digest)\\h*\\(\\h*){0,2}"

/* Any other call with a string for its first argument, unless it looks that string up. */
#define CONSTRUCTOR "(?:new\\h+|&)?(?![\\w$.:>-]*?(?:get|env|read|load|find|fetch|look|open|input|prompt|ask|query|select|field" \
    "|column|param|prop|decrypt|generate|random|require|resolve|config|setting|vault|ref|var|by\\W|match|exp|locat|array|list|tuple))" \
    "(?:[a-z_][\\w.:]*+(?:<[\\w<>:, ]+>|\\[\\w*\\])?\\h*[({]\\h*(?:\\w+\\h*[=:]\\h*)?){1,3}"

/* Within the same string, a line above starts an item, or has a value that is no type's name. */
#define AMID_YAML "\\n\\h*(?:- [\\w.-]+:\\s|(?!else|try|finally|except|default|p[a-z]+:)[\\w.-]+:\\r?\\n\\h+[\\w-]+:\\s|[\\w-]+: (?:[\"']?[\\d{][^\\n]*[^\\s,;{]|present)\\r?\\n)(?:(?!\"\"\"|'{3}|[,;]\\r?\\n)(?s:.))*+$"

#define COMPARED "(?:[=!]==?|<>|(?<=\\h)-?c?(?:eq|ne)(?=\\h))"
#define COMPARING "(?:str(?:n?(?:case|i)?cmp|eq)|memcmp|compare_digest|equals?|compare)\\w*\\h*\\(\\h*(?:t,\\h*)?"
#define NOT_A_PART "(?!\\[\\d)"
#define HOLDER "(?:[\\w$@.]++(?:->|::|[\\[(][\"':]?))*+[$@]?$"

/* The start of a line of settings, which may be commented out. */
#define LINE_START "^[\\h#;!>*/+-]*(?:export\\h+|set\\h+)?[\\w.:/@\\[\\]-]*$"
#define WORD_START SED_PATTERN "$(*COMMIT)(*FAIL)|" "(?:^|[\\h;&|(\"'`:,\\[>/]|environment=|env=|\\\\n)-{0,2}$"
#define UNLESS(ending) "(?:" ending ")$(*COMMIT)(*FAIL)|$"
#define NAME_START "(?:^|[^\\w.$-])$"
#define EQUALS_WORD "=(?![\"'=>]|[a-z_.]+\\))(\\S*?)(?=[,;)]*(?:[\\s\"'`<]|\\\\n|$))"
#define BARE_TOKEN "([^\\s\"'`<>,;()\\[\\]{}\\\\]+?)"

#define NO_OPTION "(?![-<>|&#])"

/* In openssl's -pass pass:X the password follows the second word. */
#define NO_SOURCE "(?!\\h+[\"']?pass:)"

/* What sed's s/old/new/ looks for is a pattern, and ends at the next delimiter. */
#define SED_PATTERN "(?:^|[\\h\"';{])s[/|#]\\^?"

/* A command of ftp's starts a line or a string, or follows another. */
#define FTP_START "(?:^|[;\"'(]|\\\\n|\\becho\\h)\\h*$"
#define FTP_PASSWORD "(?|(" STRING ")|(?!\\\\)([^\\s\"'<>]+?))(?=\\h+#|\\h*(?:[\\r\\n>\"']|\\\\n|;\\h|;?$|;[\\r\\n]))"
#define IN_FTP "\\b(?:[lp]|nc|tn)?ftp(?:\\.exe)?\\h|(?m:^)\\h*(?:echo\\h+)?open\\h+\\S+(?:\\h+\\d+)?\\h*[\\r\\n>]"

/* What expect sends, up to its Return, if nothing else was sent since it waited for a password. */
#define SENT(byte) "(?![\\[\\\\]|" byte "*?(?<!\\\\)\\$[{(a-z_])(" byte "+?)(?=\\\\{1,4}[rn]|\\\\?[\"']\\h*(?:[);}\\r\\n]|$))"
#define AFTER_PROMPT "\\bexpect[\\h(_{](?s:.*)(?:ass(?:word|phrase|code)|assw\\*|ass\\*)(?:(?!send)(?s:.)){0,200}+$"

#define ARGUMENT "(?:[^,()\"'\\n]++|" STRING "|\\([^()\\n]*+\\))++,\\s*+"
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
     "://(?![^\\s:]*(?:user|name|login|id|account)\\d?:(?:pass(?:word|wd)?|pwd?)@)[^\\s:/\"'`<>\\[]*:"
     "([^\\s/\"'`<>]+)@(?=[\\w\\[$%{/<])", NULL, QUOTING_URL, DEMAND_ANY},
    {RULE_URL, ANYWHERE, NULL, "\\\\?=(?![\"'])", "\\S(?:[?&]|&amp;)$", QUOTING_QUERY, DEMAND_ANY},
    {RULE_CONNECTION_STRING, ANYWHERE, "@tcp( @unix( ", "", "\\w:([^\\s:\"'`]+)$", QUOTING_WORD, DEMAND_WORD},
    {RULE_CONNECTION_STRING, ANYWHERE, "jdbc:oracle: ", "jdbc:oracle:\\w+:\\w+/([^\\s@]+)@", NULL, QUOTING_WORD, DEMAND_ANY},
    {RULE_CONNECTION_STRING, TEXT, "conn logon login userid ", "\\w+\\h*[=(]\\h*[\"']?[\\w$#{}]+/([^\\s@/\"']+)@[\\w/$]", NULL, QUOTING_WORD, DEMAND_WORD},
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
     NO_SOURCE "\\h+" NO_OPTION, "^[^#]*\\h--?$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, NULL, NO_SOURCE "\\h" NO_OPTION, "[\\h\"'`]--?$", QUOTING_SHELL, DEMAND_KNOWN},
    {RULE_COMMAND_LINE, TEXT, NULL, "\\h+(?=[\"']?pass:)", "\\h--$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, NULL, "[\"'],\\s*" TO_STRING, "[\"']--?$", QUOTING_NONE, DEMAND_KNOWN},
    {RULE_COMMAND_LINE, TEXT, NULL, ":", "\\h/$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, NULL, ":", "\\h-pass\\w*\\h+[\"']?$", QUOTING_SHELL, DEMAND_ANY},

    /* Settings and variables with bare values. First those that end before their word does. */
    {RULE_ASSIGNMENT, SYNTAX_STRING | SYNTAXES_SHELL, NULL, "\\h*=\\h*([^\\s\"'/]+)/g?(?=[\"';\\s]|$)", "\\bs/(?:[^/]|\\\\/)+/[^/]*$", QUOTING_WORD, DEMAND_WORD, NULL, DOUBT_ALWAYS},
    {RULE_ASSIGNMENT, SYNTAX_STRING | SYNTAXES_SHELL, NULL, "\\h*=\\h*([\\w!@%+-]+)[/|#]", SED_PATTERN "$", QUOTING_WORD, DEMAND_MIXED, NULL, DOUBT_ALWAYS},
    {RULE_ASSIGNMENT, SYNTAX_STRING, NULL, "\\h*=\\h*([^\\s\"'|#]+)[|#]g?(?=[\"';]|$)", "\\bs(?:\\|[^|]+\\||#[^#]+#)[^|#]*$", QUOTING_WORD, DEMAND_WORD, NULL, DOUBT_ALWAYS},
    {RULE_ASSIGNMENT, SYNTAXES_SHELL | SYNTAX_CONF, NULL, "=([^\\s,\"'\\\\]+)(?=,\\w)", "(?:\\h-o\\h*|\\buser(?:name)?=[^\\s,]+,(?:\\S+,)?)$", QUOTING_SHELL, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAXES_SHELL, NULL, "=", WORD_START, QUOTING_SHELL, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_RECIPE, NULL, "\\h+(?![?:+]?=)", "^\\h*(?:ENV|setenv|set(?:\\h+-\\w+)*)\\h+$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_BATCH, NULL, "=", "\\bset\\h+$", QUOTING_BATCH, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_PROPERTIES, NULL, "\\h*[=:]\\h*(?=\\S*\\h*(?:[\\r\\n]|$))", LINE_START, QUOTING_PROPERTIES, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_PROPERTIES, NULL, "\\h*[=:]\\h*", "^\\h*[\\w.:/@\\[\\]-]*$", QUOTING_PROPERTIES, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_ENV | SYNTAX_INI, NULL, "\\h*=\\h*", LINE_START, QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, "[\"']?\\h*:\\h+(?:&\\w+\\h+|!!str\\h+)?(?![&*!|>{\\[])",
     "^[\\h-]*[\"':]?$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, ":\\h+[|>]-\\r?\\n\\h+(\\S+)" EOL, NULL, QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, ":\\h+[|>]\\+?\\r?\\n\\h+(\\S+)" EOL, NULL, QUOTING_WORD, DEMAND_WORD, NULL, DOUBT_ALWAYS},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, "[\"']?\\h*:" NEXT_LINE "(?:value:\\h+)?(?![&*!|>{\\[#]|[-?]\\s)(?=(?:" STRING "|\\S*[^\\s:])" EOL ")",
     "^[\\h-]*[\"':]?$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, "=", "^\\h*-\\h+$", QUOTING_LINE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_YAML, NULL, ":\\h+(?![*!])" BARE_TOKEN "\\h*[,}]", "[{,]\\h*$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_YAML | SNIPPETS, NULL, "[\"']?\\h*\\r?\\n[\\h#]*(?:value|default):(?:\\h*\\r?\\n(?=\\h+\\S*[^\\s:]" EOL "))?\\h+(?![&*!|>{\\[])",
     "\\b(?:name|key):\\h+[\"']?$", QUOTING_LINE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_CONF | SYNTAX_INI | SYNTAX_ENV | SYNTAX_YAML | SYNTAXES_SHELL | SYNTAX_JCL, NULL,
     "\\h*(?:[?:]?=|:)\\h*(?![\"'*&!>])(\\S+?);?" EOL, LINE_START, QUOTING_LINE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_PROSE, NULL, "(?:=|:\\h+(?!(?-i:[A-Z][a-z]+)\\s)|\\h+=\\h+(?=\\S*\\d))(?![\"'*&!>])(\\S*[^\\s,;)`])" EOL,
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
     NULL, QUOTING_WORD, DEMAND_WORD,
     "\\b(?:(?:create|alter)\\s+(?:user|role|(?:public\\s+)?database)|grant\\s[^;]*\\sto|connect(?:\\s+to)?)\\s+\\S+\\s+(?:(?-i:[A-Z_\\d]+\\s+)*|"
     "(?:(?:account|profile|(?:default|temporary)\\s+tablespace|password|quota\\s+\\S+\\s+on)\\s+\\S+\\s+)*)$"},
    {RULE_SQL, TEXT, "logon ", "logon\\h+(?:[^\\s/,]+\\h*/\\h*)?[^\\s/,]+\\h*,\\h*(" STRING "|[^\\s,;\"']+)", "(?:^|[\\h\"';]|\\\\n)\\.$",
     QUOTING_WORD, DEMAND_ANY, NULL, DOUBT_IN_STRINGS},
    {RULE_SQL, SYNTAX_SQL | SYNTAXES_SHELL | SYNTAX_CONF | SYNTAX_JCL, "logon ", "logon\\h+[^\\s/,]+/[^\\s/,]+,(" STRING "|[^\\s,;\"']+)", "^\\h*$", QUOTING_WORD, DEMAND_ANY},
    {RULE_SQL, TEXT, NULL, "\\h+(?:=\\h*)?(" STRING "|[^\\s;\"'`:=][^\\s;]*)" EOL, "^\\h*(?:\\\\{1,2}set|:setvar|def(?:ine)?(?=\\h[^(]*$)(?<!def))\\h+$", QUOTING_WORD, DEMAND_WORD},
    {RULE_SQL, TEXT, "sp_addlogin sp_password ", "sp_\\w+\\h+(?:" STRING "|\\w+)\\h*,\\h*(" STRING "|\\w+)", NULL, QUOTING_WORD, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, "\\h+" TO_STRING, "\\b(?:with|encrypted|login|superuser|createdb|(?:user|role)\\h+\\S+)\\h+$", QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, "\\h+" TO_STRING, "\\b(?:create|alter)\\h+(?:user|role)\\h[^;]*(?<!by)\\h$", QUOTING_NONE, DEMAND_ANY},
    {RULE_SQL, TEXT, NULL, INSERTED_BEFORE("0"), NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, INSERTED_BEFORE("1"), NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, NULL, INSERTED_BEFORE("2"), NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_SQL, TEXT, "conn ", "conn(?:ect)?\\h+to\\h+\\S+\\h+user\\h+\\S+\\h+using\\h+", NULL, QUOTING_SHELL, DEMAND_WORD},
    {RULE_SQL, SYNTAX_SQL | SYNTAX_SHELL, "conn ", "conn(?:ect)?\\h+\\w+/(\"[^\"\\n]+\"|[^\\s@;]+)", "^\\h*$", QUOTING_WORD, DEMAND_ANY},

    /* String literals. */
    {RULE_ASSIGNMENT, CALLS, NULL, "\\h*:?=\\h*(?:" STRING "|[\\w.]+),\\h*" TO_STRING, "^[\\h#]*[\\w.$@]+,\\h*$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, TEXT, NULL, NAME_END TYPE ASSIGN WRAPPER TO_STRING,
     UNLESS("\\?\\h*[\"']?|\\w,\\$|\\bcase\\h+[\"']?|(?:labels?|lang|messages|strings?|te?xt)\\[[\"']"), QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, CALLS, NULL, NAME_END "(?:\\(\\))?\\)?(?:\\h*" COMPARED "\\h*|\\.(?:equals|compareto)\\w*\\()" TO_STRING,
     NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, CALLS, NULL, NOT_A_PART, "(" STRING ")\\h*(?:" COMPARED "\\h*|\\.(?:equals|compareto)\\w*\\()" HOLDER, QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAXES_SHELL | SYNTAX_BATCH, NULL, "[}%!]?\"?(?:\\h+(?:==?|!=)\\h+|(?<=[%!\"])==)(?!x)", "(?:\\[|\\btest|\\bif|\\hnot|\\h-[ao]|&&|\\|\\|)\\h+\"?(?:\\$\\{?|[%!])$",
     QUOTING_SHELL, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAXES_SHELL, NULL, NOT_A_PART, "(?:\\[|\\btest)\\h+(" STRING "|[^\\s\"'x]\\S*)\\h+(?:==?|!=)\\h+\"?\\$\\{?$", QUOTING_SHELL, DEMAND_WORD},
    {RULE_ASSIGNMENT, CODE | SNIPPETS, NULL, NAME_END TYPE ASSIGN CONSTRUCTOR LAST_STRING, NULL, QUOTING_NONE, DEMAND_MIXED},
    {RULE_ASSIGNMENT, SYNTAX_CODE, NULL, "\\h*\\{\\h*" TO_STRING "(?=" STRING "\\h*\\})", "\\w[\\h>&]+$", QUOTING_NONE, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, TEXT, NULL, "\\h+" TO_STRING, "^\\h*(?:#\\h*define\\h+|set\\h+|option\\h+|:)?$|[({]\\h*(?:def\\h+)?:?$", QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, CODE, NULL, "\\)\\h*\\{\\h*" TO_STRING, "\\blet!?\\(:$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, TEXT, NULL, "[\"'],\\s*[\"']?\\w*value[\"']?\\h*[:=]\\h*" TO_STRING,
     "(?:name|key)[\"']?\\h*[:=]\\h*[\"']$", QUOTING_NONE, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_CODE, NULL, "\"\\h*\\{[^{}]*?\\bdefault\\h*=\\h*" TO_STRING, "^variable\\h+\"$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_DOUBLED | SNIPPETS, NULL, "\\s+pic(?:ture)?\\h+\\S+\\s+value\\s+(?:is\\s+)?" TO_STRING, NULL, QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_DOUBLED | SNIPPETS, NULL, "", "\\bmove\\h+(" STRING ")\\h+to\\h+$", QUOTING_NONE, DEMAND_ANY},
    {RULE_ASSIGNMENT, SYNTAX_JSON | CODE, NULL, "[\"']?\\h*[:=]\\h*(123\\d+|(\\d)\\2{3,})\\h*(?:[,;}\\r\\n]|$)", NULL, QUOTING_WORD, DEMAND_KNOWN},

    /* Calls. */
    {RULE_CALL, CALLS, NULL, "(?<=setpassword|set_password|check_password|withpassword)\\(" LAST_STRING, NULL, QUOTING_NONE, DEMAND_ANY},
    {RULE_CALL, CALLS, NULL, "\\h?\\(\\h*" WRAPPER TO_STRING "(?=" STRING "(?:\\.\\w+\\(\\))?\\h*\\))", NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, NULL, "[\"']\\h*,\\h*" LAST_STRING,
     "(?:(?:put|set|add|append|with|insert)\\w*|define|env|fetch|get|pop|getstring|default|param|option|config|field|fill|type|property)\\h*\\(\\h*@?[\"'][#:\\w]*$",
     QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, NULL, NAME_END "(?:\\(\\))?,\\h*" LAST_STRING, COMPARING HOLDER, QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, CALLS, NULL, NAME_END "(?:\\(\\))?\\h*[,)]", COMPARING "b?(" STRING "),\\h*" HOLDER, QUOTING_NONE, DEMAND_WORD},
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
    {RULE_CALL, CALLS, "simple_bind ", "simple_bind\\w*\\(\\s*" ARGUMENT LAST_STRING, NULL, QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, SYNTAX_CODE | SYNTAX_SCRIPT, "tochararray ", "", "(?:\\b(?:load|store|init|getkey)\\([^\"]+,|pbekeyspec\\()\\h*(" STRING ")\\.$", QUOTING_NONE, DEMAND_WORD},
    {RULE_CALL, TEXT, "convertto-securestring ", "convertto-securestring\\h+(?:-(?:string|asplaintext|force)\\h+)*" TO_STRING,
     NULL, QUOTING_NONE, DEMAND_ANY},
    {RULE_CALL, TEXT, "convertto-securestring ", "", "(" STRING ")\\h*\\|\\h*$", QUOTING_NONE, DEMAND_ANY},

    /* The default among the arguments that declare an option. */
    {RULE_ASSIGNMENT, SYNTAXES_CODE, NULL, "[\"']?(?:\\h*[=:]\\h*(?:[\\w.]+\\(|\\{)|,)(?![^\\n]*?pass\\w*[\"']\\],)\\s*+(?:" ARGUMENT "){0,4}?[\"']?default[\"']?\\h*[=:]\\h*" TO_STRING,
     NULL, QUOTING_NONE, DEMAND_WORD},

    /* Settings quoted inside strings, comments and documents. */
    {RULE_ASSIGNMENT, SYNTAX_STRING, NULL, "=(?=[^\\s&]+&\\w+=)", NULL, QUOTING_QUERY, DEMAND_WORD},
    {RULE_ASSIGNMENT, SNIPPETS | SYNTAX_YAML | SYNTAX_BATCH | SYNTAX_POWERSHELL | SYNTAX_XML, NULL,
     EQUALS_WORD, WORD_START, QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_INI | SYNTAX_PROPERTIES | SYNTAX_ENV, NULL, EQUALS_WORD, "\\w\\S*[\\h=]+-{0,2}$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SNIPPETS, NULL,
     "[*`]{0,2}(?:\\h*[:=]|\\h+is(?!\\h+[a-z]+!))[*]{0,2}\\h+\\**(?=[^\\h])(?:(?=[\"'`])|" BARE_TOKEN "(?=\\**[.,;)]?(?:[\\s\"'`<]|\\\\n|$)))",
     NULL, QUOTING_WORD, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, SNIPPETS | SYNTAXES_SHELL, NULL, "(?::|\\h+is:?)\\h+(?:(?=[\"'`])|" BARE_TOKEN "\\.?" EOL ")",
     "\\b(?:default|initial)\\h(?:\\w+\\h)?$", QUOTING_WORD, DEMAND_WORD},
    {RULE_ASSIGNMENT, SYNTAX_PROSE, NULL, "\\h+" TO_STRING, NULL, QUOTING_NONE, DEMAND_KNOWN},
    /* In a string of several lines. A trailing comma or semicolon would make it code. */
    {RULE_ASSIGNMENT, SYNTAXES_CODE, NULL, ":\\h+(?![*&!|>])" BARE_TOKEN EOL, "^[\\h-]*$", QUOTING_WORD, DEMAND_ANY, AMID_YAML},
    {RULE_ASSIGNMENT, SYNTAXES_CODE, NULL, "(?::\\h+|=)(?![\\w.]*(?:pass|pw)\\w?\\w?\\w?\\w?\\d?\\s)" BARE_TOKEN EOL,
     "^[\\h-]*(?:export\\h+)?$", QUOTING_WORD, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, SYNTAX_EXECUTABLE, NULL, "=(\\S+)(?=\\s|$)", "(?:^.?|\\h)$", QUOTING_WORD, DEMAND_KNOWN},
    {RULE_ASSIGNMENT, SYNTAX_TRANSLATION, NULL, NAME_END ASSIGN, NULL, QUOTING_WORD, DEMAND_MIXED},

    /* What scripts say to ftp, lftp and expect. */
    {RULE_COMMAND_LINE, TEXT, "user ", "user\\h+[^\\s;\"'<|=]+\\h+" FTP_PASSWORD, FTP_START, QUOTING_WORD, DEMAND_WORD, IN_FTP, DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, TEXT, "user ", "user\\h+[^\\s;\"'<|=]+\\h+" FTP_PASSWORD "(?=(?s:.{0,300}?)(?:\\bl?ftp\\h|\\n\\h*(?:bye|binary|mget|mput)\\b))",
     FTP_START, QUOTING_WORD, DEMAND_KNOWN, NULL, DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, TEXT, NULL, "\\h+" FTP_PASSWORD, "\\b(?:quote|literal)\\h+$", QUOTING_WORD, DEMAND_ANY, NULL, DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, SYNTAXES_SHELL | SYNTAX_BATCH | SYNTAX_STRING, "user login ", "\\w+\\h+[^\\s;\"'<|=-]+\\h+([^\\s\"'<>;-][^\\s\"'<>;]*)(?:\\h+\\w+)?(?:;|" EOL ")",
     FTP_START, QUOTING_WORD, DEMAND_MIXED, IN_FTP, DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, SYNTAXES_SHELL | SYNTAX_STRING, NULL, "\\h+" FTP_PASSWORD, FTP_START, QUOTING_WORD, DEMAND_WORD, "\\buser\\h+\\S+\\s+pass$", DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, TEXT, "open ", "open\\h+(?:[^\\s;]+\\h+){0,4}?-u\\h*(?|\"[^\\s,\"]+,([^\"\\n]+)\"|'[^\\s,']+,([^'\\n]+)')", FTP_START,
     QUOTING_RAW, DEMAND_WORD, NULL, DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, TEXT, "open ", "open\\h+(?:[^\\s;]+\\h+){0,4}?-u\\h*[^\\s,]+,(?:(?=[\"'])|([^\\s;\"']+))", FTP_START,
     QUOTING_WORD, DEMAND_WORD, NULL, DOUBT_IN_STRINGS},
    {RULE_COMMAND_LINE, TEXT, "open ", "open\\h+[\\w.-]+(?:\\h+\\d+)?\\r?\\n\\h*[\\w.@\\\\-]+\\r?\\n\\h*(\\S+)\\r?\\n", "^\\h*$", QUOTING_WORD, DEMAND_MIXED},
    {RULE_COMMAND_LINE, TEXT, "send ", "send(?:line)?(?:\\h*\\(\\h*b?|\\h+(?:-[-hs]\\h+)*)(?|\\\\?\"" SENT("[^\"\\n]") "|'" SENT("[^'\\n]") "|" SENT("[^\\s\"'{]") ")",
     "(?:^|[\\h;{.>\"']|exp_)$", QUOTING_RAW, DEMAND_WORD, AFTER_PROMPT, DOUBT_IN_STRINGS},

    /* Windows' net, whose switches may follow the password. */
    {RULE_COMMAND_LINE, TEXT, "/user: ", "/user:\\S+\\h+(?![/*])", "\\bnet\\h+use\\h", QUOTING_SHELL, DEMAND_WORD},
    {RULE_COMMAND_LINE, TEXT, "/user: /add ", "", "\\bnet\\h+(?:user\\h+\\S+|use\\h+(?:\\w:\\h+)?\\\\\\S+)\\h+([^\\s/*]\\S*)\\h+$", QUOTING_WORD, DEMAND_WORD},
};
/* clang-format on */

const size_t rule_count = COUNT_OF(rules);
