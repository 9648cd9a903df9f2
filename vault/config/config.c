#include "config/config.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"

#include <ini.h>
#include <stdio.h>
#include <sys/stat.h>

#define DEFAULT_CONFIG "/etc/bursar/bursard.conf"

typedef struct {
    const char *name;
    size_t offset;
    const char *otherwise;
    bool is_option; /* also on the command line */
    bool is_program;
    bool is_path;
} config_key;

static const config_key keys[] = {
    {"state", offsetof(config, state), "/var/lib/bursar", .is_option = true},
    {"socket", offsetof(config, socket), DEFAULT_SOCKET, .is_option = true},
    {"tcti", offsetof(config, tcti), "device:/dev/tpmrm0", .is_option = true},
    {"tpm2_signature", offsetof(config, tpm2_signature), .is_path = true},
    {"incident_program", offsetof(config, incident_program), .is_program = true},
    {"event_program", offsetof(config, event_program), .is_program = true},
    {"report_program", offsetof(config, report_program), .is_program = true},
    {"report_format", offsetof(config, report_format), "text"},
    {"journal", offsetof(config, journal), "none", .is_option = true},
};

static const char usage[] =
    "usage: bursard [--state DIR] [--socket PATH] [--tcti STRING|none] [--config FILE]\n"
    "Serves a Bursar vault in the foreground, until SIGTERM.\n\n"
    "  --state DIR     where vault.db is kept; default /var/lib/bursar\n"
    "  --socket PATH   where to listen; default " DEFAULT_SOCKET "\n"
    "  --tcti STRING   the TPM, or none; default device:/dev/tpmrm0\n"
    "  --journal PATH  journald's socket, for copies of the trail; default none\n"
    "  --config FILE   default " DEFAULT_CONFIG ", if it exists\n\n"
    "example: bursard --state /srv/vault --tcti none\n";

static char **value_in(config *c, const config_key *key)
{
    return (char **)((char *)c + key->offset);
}

static const config_key *key_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (text_equal(keys[i].name, name))
            return &keys[i];
    return NULL;
}

static status set_unless_set(char **slot, const char *value, error *err)
{
    if (!*slot && value && !(*slot = strdup(value)))
        return fail_memory(err);
    return STATUS_OK;
}

static status read_arguments(char **arguments, config *c, const char **file, error *err)
{
    for (; *arguments; arguments++) {
        char *word = *arguments;
        bool help = text_equal(word, "--help") || text_equal(word, "-h");
        if (help || text_equal(word, "--version")) {
            fputs(help ? usage : "bursard " BURSAR_VERSION "\n", stdout);
            c->answered = true;
            return STATUS_OK;
        }
        char name[32] = "";
        size_t length = strcspn(word, "=");
        if (strncmp(word, "--", 2) == 0)
            snprintf(name, sizeof name, "%.*s", (int)length - 2, word + 2);
        const config_key *key = key_named(name);
        if (!text_equal(name, "config") && !(key && key->is_option))
            return fail(err, STATUS_USAGE, "unknown argument %s\nsee: bursard --help", word);
        const char *value = word[length] ? word + length + 1 : *++arguments;
        if (!value || !value[0])
            return fail(err, STATUS_USAGE, "--%s needs a value", name);
        if (key ? *value_in(c, key) != NULL : *file != NULL)
            return fail(err, STATUS_USAGE, "--%s is given twice", name);
        if (key)
            TRY(set_unless_set(value_in(c, key), value, err));
        else
            *file = value;
    }
    return STATUS_OK;
}

typedef struct {
    config read;
    error problem;
} parse;

static bool is_quoted(const char *value)
{
    uint32_t first = 0;
    utf8_take(&(span){(const uint8_t *)value, strlen(value)}, &first);
    return is_one_of(first, "\"'`") || (first >= 0x2018 && first <= 0x201f);
}

/* inih takes only a semicolon for the start of a comment after a value. */
static size_t size_before_comment(const char *value)
{
    size_t size = 0;
    while (value[size] &&
           !(value[size] == '#' && (size == 0 || is_one_of((uint8_t)value[size - 1], " \t"))))
        size++;
    while (size > 0 && is_one_of((uint8_t)value[size - 1], " \t"))
        size--;
    return size;
}

static status take_entry(config *c, const char *name, const char *written, error *err)
{
    const config_key *key = key_named(name);
    AUTO(freep) char *value = strndup(written, size_before_comment(written));
    TRY(allocated(value, err));
    if (!key)
        return fail(err, STATUS_USAGE, "there is no key %s", name);
    if (*value_in(c, key))
        return fail(err, STATUS_USAGE, "%s is given twice", name);
    if (!value[0] && text_equal(name, "state"))
        return fail(err, STATUS_USAGE, "state has no value; for the usual folder, remove the line");
    if (is_quoted(value))
        return fail(err, STATUS_USAGE, "write the value of %s without quotation marks", name);
    if ((key->is_program || key->is_path) && value[0] && value[0] != '/')
        return fail(err, STATUS_USAGE, "%s must be an absolute path", name);
    if (is_one_of((uint8_t)value[0], "~$=") || strstr(value, "${"))
        return fail(err, STATUS_USAGE, "write %s = VALUE in full: nothing in it is expanded", name);
    if (value[0] && is_one_of((uint8_t)value[strlen(value) - 1], "\\;,\"'") &&
        access(value, F_OK) != 0)
        return fail(err, STATUS_USAGE, "the value of %s ends in a stray %c", name,
                    value[strlen(value) - 1]);
    if (text_equal(name, "state") && strpbrk(value, "#;") && access(value, F_OK) != 0)
        return fail(err, STATUS_USAGE,
                    "a comment needs a space before it\nif %s is meant, make that folder first",
                    value);
    /* An earlier release took the comment for part of the name, and may have put the vault there.
     */
    if (text_equal(name, "state") && !text_equal(value, written) && access(written, F_OK) == 0)
        return fail(err, STATUS_USAGE,
                    "there is a folder whose name ends in this line's comment\n"
                    "if it holds the vault, rename it to %s; else remove it",
                    value);
    return set_unless_set(value_in(c, key), value[0] ? value : NULL, err);
}

static int on_entry(void *state, UNUSED const char *section, const char *name, const char *value)
{
    parse *p = state;
    error later;
    return take_entry(&p->read, name, value, p->problem.text[0] ? &later : &p->problem) ==
           STATUS_OK;
}

/* The file names programs that the service runs. */
static status check_trusted(const char *path, error *err)
{
    struct stat facts;
    if (stat(path, &facts) != 0)
        return fail_errno(err, STATUS_USAGE, "cannot read %s", path);
    if (S_ISREG(facts.st_mode) &&
        ((facts.st_mode & S_IWOTH) || (facts.st_uid != 0 && facts.st_uid != geteuid())))
        return fail(err, STATUS_USAGE, "%s can be changed by other users", path);
    return STATUS_OK;
}

/* Takes a line off text that is valid UTF-8, whatever ends it, with plain spaces and no indent. */
static void take_plain_line(span *text, buffer *line)
{
    for (uint32_t c; utf8_take(text, &c);) {
        if (c == '\r' && byte_at(*text, 0) == '\n')
            continue;
        if (c == '\n' || c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029)
            return;
        if (!character_is_blank(c) || line->size > 0)
            utf8_add(line, character_is_blank(c) && c != '\t' ? ' ' : c);
    }
}

static status check_line(span line, error *err)
{
    if (line.size > INI_MAX_LINE - 3)
        return fail(err, STATUS_USAGE, "the line is longer than %d bytes", INI_MAX_LINE - 3);
    if (byte_at(line, 0) == '[' && memchr(line.data, '=', line.size))
        return fail(err, STATUS_USAGE, "a key needs a line of its own");
    for (uint32_t c; utf8_take(&line, &c);)
        if (!character_is_visible(c) && c != '\t')
            return fail(err, STATUS_USAGE, "the line holds the invisible character U+%04X", c);
    return STATUS_OK;
}

/* Without a word, inih would cut a long line in two, join an indented one to the value before it,
 * read on past a lone carriage return, and drop what follows a [section]. */
static status tidy_lines(const char *path, span text, buffer *tidy, error *err)
{
    if (!utf8_is_valid(text))
        return fail(err, STATUS_USAGE, "%s is not text", path);
    for (int number = 1; text.size > 0; number++) {
        BUFFER(line);
        take_plain_line(&text, &line);
        TRY(buffer_check(&line, err));
        if (is_one_of(byte_at(buffer_span(&line), 0), "#;"))
            buffer_truncate(&line, 0);
        if (check_line(buffer_span(&line), err) != STATUS_OK) {
            error_prefix(err, "%s:%d", path, number);
            return STATUS_USAGE;
        }
        buffer_printf(tidy, "%s\n", buffer_text(&line));
    }
    return buffer_check(tidy, err);
}

static void parse_free(parse *p)
{
    config_free(&p->read);
}

static status read_file(const char *path, config *c, error *err)
{
    BUFFER(text);
    BUFFER(tidy);
    AUTO(parse_free) parse p = {0};
    TRY(check_trusted(path, err));
    TRY(file_read_text(path, MIB, &text, NULL, err));
    TRY(tidy_lines(path, buffer_span(&text), &tidy, err));
    int line = ini_parse_string(buffer_text(&tidy), on_entry, &p);
    if (line != 0)
        return fail(err, STATUS_USAGE, "%s:%d: %s", path, line,
                    p.problem.text[0] ? p.problem.text : "expected: key = value");
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        TRY(set_unless_set(value_in(c, &keys[i]), *value_in(&p.read, &keys[i]), err));
    return STATUS_OK;
}

/* A file behind a broken link, or in a folder that is closed to this user, is not an absent one. */
static bool may_exist(const char *path)
{
    struct stat facts;
    return lstat(path, &facts) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

status config_read(char **arguments, config *c, error *err)
{
    const char *file = NULL;
    TRY(read_arguments(arguments, c, &file, err));
    if (!c->answered && (file || may_exist(DEFAULT_CONFIG)))
        TRY(read_file(file ? file : DEFAULT_CONFIG, c, err));
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        TRY(set_unless_set(value_in(c, &keys[i]), keys[i].otherwise, err));
    return STATUS_OK;
}

void config_free(config *c)
{
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        free(*value_in(c, &keys[i]));
}
