#include "secrets/pinnable.h"

#include "base/bounds.h"
#include "base/text.h"
#include "wire/interpreters.h"

#include <sys/stat.h>

#define EXAMINED (64 * KIB)
#define PIN_ITS_READER                                                                             \
    "pin the script or program that uses it, or approve by --user or --unit alone"

typedef enum { FORM_DATA, FORM_BINARY, FORM_ARCHIVE, FORM_SHEBANG, FORM_PLAIN } file_form;

typedef struct {
    pin_use use;
    span text; /* its start */
    bool is_whole, may_execute;
    file_form form;
    phrase language; /* the interpreter that its #! line or its name tells of, or empty */
} candidate;

/* For a file without a #! line. An empty language means that nothing runs it. */
static const struct {
    const char *endings, *language;
} by_name[] = {
    {".rb ", "ruby"},
    {".php ", "php"},
    {".js .mjs .cjs .ts ", "node"},
    {".awk ", "awk"},
    {".tcl .exp ", "tclsh"},
    {".lua ", "lua"},
    {".r ", "Rscript"},
    {".ps1 ", "pwsh"},
    {".csh .tcsh ", "csh"},
    {".fish ", "fish"},
    {".groovy ", "groovy"},
    {".cfg .class .cnf .conf .csv .dat .html .ini .java .json .log .md .pem .properties .service "
     ".so .sql .toml .tsv .txt .xlsx .xml .yaml .yml ",
     ""},
};

static const char *language_by_name(const char *path)
{
    const char *dot = strrchr(basename(path), '.');
    for (size_t i = 0; dot && i < COUNT_OF(by_name); i++)
        if (strcasestr(by_name[i].endings, phrase_of("%s ", dot).text))
            return by_name[i].language;
    return NULL;
}

/* Looks past env, with its options and variables. */
static phrase language_of_shebang(span text)
{
    span line;
    span_take_line(&text, &line);
    phrase words = phrase_of("%.*s", (int)line.size - 2, (const char *)line.data + 2);
    char *rest = NULL;
    const char *word = strtok_r(words.text, " \t\r", &rest);
    while (word && (text_equal(basename(word), "env") || word[0] == '-' || strchr(word, '=')))
        word = strtok_r(NULL, " \t\r", &rest);
    return phrase_of("%s", word ? word : "an unnamed interpreter");
}

static file_form form_of(candidate *f)
{
    const char *named = language_by_name(f->use.path);
    if (text_has_at(f->text, 0, "#!")) {
        f->language = language_of_shebang(f->text);
        return FORM_SHEBANG;
    }
    if (text_has_at(f->text, 0, "\177ELF"))
        return f->may_execute || !named ? FORM_BINARY : FORM_DATA;
    if (!f->text.data || f->text.size == 0 || text_equal(named, ""))
        return FORM_DATA;
    if (text_has_at(f->text, 0, "PK\3\4"))
        return FORM_ARCHIVE;
    f->language = phrase_of("%s", named ? named : "");
    bool is_compiled_python = text_has_at(f->text, 2, "\r\n");
    size_t start = slice(f->text, 0, 256).size; /* a script may carry an archive after its text */
    return memchr(f->text.data, 0, start) && !is_compiled_python ? FORM_DATA : FORM_PLAIN;
}

static const interpreter *interpreter_named(const char *language)
{
    AUTO(freep) char *real = language[0] == '/' ? realpath(language, NULL) : NULL;
    const interpreter *which =
        interpreter_at(text_equal(basename(language), "sh") ? "dash" : language);
    return which || !real ? which : interpreter_at(real);
}

/* Finds `bursar get`, ["bursar", "inject"], bursar_get and the like. */
static bool line_fetches(span line)
{
    for (size_t at = 0; at < line.size && line.data[at] != '#'; at++) {
        if (!text_has_at(line, at, "bursar"))
            continue;
        size_t next = at + strlen("bursar");
        while (is_one_of(byte_at(line, next), " \t'\",[_"))
            next++;
        if (text_has_at(line, next, "get") || text_has_at(line, next, "inject"))
            return true;
    }
    return false;
}

static bool fetches_itself(span text)
{
    for (span line; span_take_line(&text, &line);)
        if (line_fetches(line))
            return true;
    return false;
}

/* The service knows such a script only as the file that `bursar run` is about to execute. */
static status check_other_language(const candidate *f, buffer *advice, error *err)
{
    bool can_be_run = f->form == FORM_SHEBANG && f->may_execute;
    if (can_be_run && (f->use.role == PIN_AS_PROGRAM || !fetches_itself(f->text))) {
        buffer_printf(advice, "%s is a script for %s, so it is served only through: bursar run",
                      f->use.path, f->language.text);
        return STATUS_OK;
    }
    return fail(err, STATUS_USAGE,
                "%s is a script for %s, and the service can tell only those for %s\n"
                "pin the interpreter with --program, or approve by --unit\n"
                "or make it executable with a #! line, pin it with --program, and start it with "
                "bursar run",
                f->use.path, f->language.text, INTERPRETERS_IN_WORDS);
}

static bool ends_with_a_fetch(span text)
{
    phrase last = {""};
    for (span line; span_take_line(&text, &line);) {
        phrase words = phrase_of("%.*s", (int)line.size, (const char *)line.data);
        if (words.text[strspn(words.text, " \t\r")])
            last = words;
    }
    return line_fetches(span_of_text(last.text)) && !strpbrk(last.text, "|(`");
}

static status check_pair(const candidate *f, error *err)
{
    const interpreter *which = interpreter_at(f->use.interpreter);
    bool is_java = which && which->grammar == GRAMMAR_JAVA;
    bool fits = f->form == FORM_BINARY    ? interpreter_is_shell(which) /* through sh -c */
                : f->form == FORM_ARCHIVE ? is_java || (which && text_equal(which->name, "python"))
                : f->form == FORM_SHEBANG && f->may_execute /* or a jar after a launcher's lines */
                    ? which || text_equal(basename(f->use.interpreter), "env") ||
                          !interpreter_named(f->language.text)
                    : which && !is_java;
    if (fits)
        return STATUS_OK;
    return fail(err, STATUS_USAGE,
                "the service would never find %s running %s\n"
                "beside --script, --program names its interpreter; otherwise pin only one of them",
                f->use.interpreter, f->use.path);
}

static status check_form(const candidate *f, buffer *advice, error *err)
{
    const char *path = f->use.path;
    if (f->form == FORM_DATA)
        return fail(err, STATUS_USAGE, "%s is no program, script or jar\n" PIN_ITS_READER, path);
    if (f->use.role == PIN_AS_INTERPRETER && f->form != FORM_BINARY)
        return fail(err, STATUS_USAGE,
                    "%s is no interpreter, so it cannot run the script\n"
                    "pin only the script or jar that fetches, with --script",
                    path);
    if (f->use.role == PIN_AS_HOOK && f->form != FORM_BINARY && f->form != FORM_SHEBANG)
        return fail(err, STATUS_USAGE,
                    "%s cannot be executed as a hook\npin a script with a #! line that starts it",
                    path);
    if (f->form == FORM_BINARY && !f->may_execute)
        return fail(err, STATUS_USAGE,
                    "nobody may execute %s\nchmod +x it; or if it is a library, " PIN_ITS_READER,
                    path);
    if (f->use.interpreter)
        TRY(check_pair(f, err));
    if (f->use.role == PIN_AS_HOOK || !f->language.text[0])
        return STATUS_OK;
    const interpreter *which = interpreter_named(f->language.text);
    if (!which)
        return check_other_language(f, advice, err);
    if (text_equal(which->name, "ksh") && f->is_whole && ends_with_a_fetch(f->text))
        buffer_printf(advice,
                      "ksh93 replaces itself with a script's last command, which is then refused\n"
                      "end %s with a line \"exit\", and ask again",
                      path);
    return STATUS_OK;
}

status pinnable_check(int fd, pin_use use, buffer *advice, error *err)
{
    SECRET(text); /* scripts hold passwords */
    struct stat about;
    if (fstat(fd, &about) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read %s", use.path);
    if (!S_ISREG(about.st_mode))
        return fail(err, STATUS_USAGE,
                    "%s is not a regular file%s\npin the one script, program or jar that fetches",
                    use.path, S_ISDIR(about.st_mode) ? " but a directory" : "");
    if ((unsigned long long)about.st_size > LIMIT_PINNED_FILE)
        return fail(err, STATUS_USAGE,
                    "%s is larger than the limit of %d GiB\napprove by --user or --unit alone",
                    use.path, LIMIT_PINNED_GIB);
    uint8_t *room = buffer_reserve(&text, EXAMINED);
    TRY(allocated(room, err));
    ssize_t got = pread(fd, room, EXAMINED, 0);
    if (got < 0)
        return fail_errno(err, STATUS_USAGE, "cannot read %s", use.path);
    buffer_grew(&text, (size_t)got);
    candidate f = {.use = use,
                   .text = buffer_span(&text),
                   .is_whole = got == about.st_size,
                   .may_execute = use.is_copy || (about.st_mode & (S_IXUSR | S_IXGRP | S_IXOTH))};
    f.form = form_of(&f);
    return check_form(&f, advice, err);
}
