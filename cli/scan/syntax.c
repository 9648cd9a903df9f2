#include "scan/syntax.h"

#include "base/text.h"
#include "scan/words.h"

#include <ctype.h>
#include <limits.h>

typedef struct {
    syntax kind;
    const char *endings; /* what follows a dot */
    const char *names;   /* what precedes the first dot, or a folder that holds only such files */
} known_kind;

static const known_kind kinds[] = {
    {SYNTAX_CODE,
     "c h cc cpp cxx hpp hh m mm java js mjs cjs jsx ts tsx mts py pyi pyx go rs cs fs swift scala "
     "sbt dart lua r jl ex exs erl hrl hs ml clj cljs edn el lisp scm nim zig d vala ino sol vue "
     "svelte coffee elm tf hcl nix bicep jsonnet libsonnet cue rego proto graphql bzl qml vim cls "
     "y ",
     "build "},
    {SYNTAX_SCRIPT,
     "php phtml inc module pl pm t cgi rb rake gemspec ru pp cr groovy gradle kt kts tcl exp ",
     "jenkinsfile vagrantfile rakefile gemfile fastfile "},
    {SYNTAX_YAML, "yml yaml sls eyaml raml ", "kubeconfig "},
    {SYNTAX_JSON, "json jsonc json5 jsonl ndjson ipynb har tfstate ", ""},
    {SYNTAX_PROSE,
     "md markdown mdx rst txt adoc asciidoc rdoc pod tex texi org wiki textile html htm xhtml jsp "
     "cshtml erb ejs hbs twig haml css scss less feature log out patch diff man 1 3 5 7 8 ",
     "readme changelog changes news install license copying faq notes history "},
    {SYNTAX_XML,
     "xml config xsd xsl xslt wsdl plist csproj vbproj props targets pubxml dtsx dtsconfig jmx "
     "iml xaml svg ",
     ""},
    {SYNTAX_SHELL, "sh bash ksh zsh bats ", "bashrc bash_profile profile zshrc envrc "},
    {SYNTAX_RECIPE, "dockerfile mk mak service socket timer mount cron crontab csh fish spec ",
     "dockerfile containerfile makefile gnumakefile justfile procfile crontab "},
    {SYNTAX_BATCH, "bat cmd ", ""},
    {SYNTAX_POWERSHELL, "ps1 psm1 psd1 ", ""},
    {SYNTAX_ENV, "env ", "env "},
    {SYNTAX_INI, "ini cnf cfg rsp iss inf sif udl dsn reg ", "npmrc pypirc pg_service odbc "},
    {SYNTAX_PROPERTIES, "properties prefs ", ""},
    {SYNTAX_TOML, "toml tfvars ", ""},
    {SYNTAX_NETRC, "netrc ", "netrc _netrc authinfo "},
    {SYNTAX_PGPASS, "pgpass ", "pgpass "},
    {SYNTAX_SQL, "sql ddl psql pgsql plsql pks pkb cql hql ", ""},
    {SYNTAX_JCL, "jcl proc prc cntl ", ""},
    {SYNTAX_DOUBLED, "cob cbl cobol cpy pco vb vbs bas asp pas dpr f f90 rexx rex pli abap sas ",
     ""},
    {SYNTAX_TRANSLATION, "po pot xlf xliff strings arb resx resw ftl lang ", ""},
};

static const struct {
    const char *names;
    syntax kind;
} interpreters[] = {
    {"pwsh powershell ", SYNTAX_POWERSHELL},
    {"csh tcsh fish make ", SYNTAX_RECIPE},
    {"python node deno lua ", SYNTAX_CODE},
    {"perl ruby php tclsh wish expect groovy ", SYNTAX_SCRIPT},
    {"sh bash dash ash ksh mksh zsh ", SYNTAX_SHELL},
};

static const char translation_folders[] =
    "locale locales i18n l10n lang langs languages translations localization nls ";

enum { DATA_FILES = SYNTAX_JSON | SYNTAX_YAML | SYNTAX_PROPERTIES | SYNTAX_INI | SYNTAX_XML };

static syntax by_word(const char *word, bool is_ending)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (word_in(word, is_ending ? kinds[i].endings : kinds[i].names))
            return kinds[i].kind;
    return 0;
}

/* An unknown ending gives way to the one before it, so config.yml.sample is YAML. */
static syntax by_name(char *name)
{
    name += name[0] == '.';
    if (text_equal(name, "pgpass.conf"))
        return SYNTAX_PGPASS;
    for (char *dot; (dot = strrchr(name, '.')); *dot = '\0') {
        syntax kind = by_word(dot + 1, true);
        bool is_template = text_equal(dot + 1, "erb") && strchr(name, '.') != dot;
        if (kind && !is_template)
            return kind;
    }
    return by_word(name, false);
}

static syntax by_interpreter(span head)
{
    words first;
    if (!text_has_at(head, 0, "#!"))
        return 0;
    words_split(slice(head, 0, line_end(head, 0, 200)), &first);
    for (size_t i = 0; i < COUNT_OF(interpreters); i++)
        if (any_word_in(&first, 0, first.count, interpreters[i].names))
            return interpreters[i].kind;
    return 0;
}

static syntax by_contents(span head)
{
    size_t at = 0;
    while (isspace(byte_at(head, at)))
        at++;
    if (text_has_at(head, at, "<?php"))
        return SYNTAX_SCRIPT;
    if (byte_at(head, at) == '<')
        return SYNTAX_XML;
    if (byte_at(head, at) == '{')
        return SYNTAX_JSON;
    if (text_has_at(head, 0, "//") && text_has(slice(head, 0, 20), " JOB "))
        return SYNTAX_JCL;
    return SYNTAX_CONF;
}

/* As in Labels_fr.properties and Labels_pt_BR.properties. */
static bool is_resource_bundle(const char *name)
{
    words split;
    words_split(span_of_text(name), &split);
    return strchr(name, '_') && split.count > 2 &&
           text_equal(split.word[split.count - 1], "properties") &&
           word_in(
               split.word[split.count - 2],
               "ar br cn cs da de el en es fi fr he hu it ja ko nb nl pl pt ro ru sv tr tw zh ");
}

/* Only the nearest folders count, so that a tree's own location does not change its findings. */
static bool is_among_translations(char *folders)
{
    for (int depth = 0; depth < 2; depth++) {
        char *slash = strrchr(folders, '/');
        if (word_in(slash ? slash + 1 : folders, translation_folders))
            return true;
        if (!slash)
            break;
        *slash = '\0';
    }
    return false;
}

syntax syntax_of(const char *path, span head)
{
    char lower[PATH_MAX] = "/";
    text_copy(lower + 1, sizeof lower - 1, path);
    for (char *c = lower; *c; c++)
        *c = (char)tolower((uint8_t)*c);
    bool is_crontab = strstr(lower, "/cron.d/") || strstr(lower, "/crontabs/");
    char *name = strrchr(lower, '/');
    *name++ = '\0';
    bool is_locale = strcspn(name, "._-") == 2 || strncmp(name, "index.", 6) == 0;
    bool is_messages = text_equal(name, "strings.xml") || strncmp(name, "messages", 8) == 0 ||
                       is_resource_bundle(name);

    syntax kind = by_interpreter(head);
    kind = kind ? kind : by_name(name);
    if (!kind || (kind == SYNTAX_XML && by_contents(head) != SYNTAX_XML))
        kind = is_crontab ? SYNTAX_RECIPE : by_contents(head);
    bool may_translate =
        (kind & (DATA_FILES | SYNTAX_SCRIPT)) || (kind == SYNTAX_CODE && is_locale);
    if (((kind & DATA_FILES) && is_messages) || (may_translate && is_among_translations(lower)))
        return SYNTAX_TRANSLATION;
    return kind;
}
