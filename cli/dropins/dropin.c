#include "dropins/dropin.h"

#include "base/file.h"
#include "base/text.h"
#include "frame/output.h"
#include "wire/field_set.h"

#include <limits.h>
#include <stdio.h>
#include <strings.h>
#include <sys/auxv.h>

enum { MOST_LINKS = 40 };

static const dropin *const dropins[] = {&dropin_clipasswordsdk, &dropin_askpass,
                                        &dropin_git_credential, &dropin_ansible_vault_client,
                                        &dropin_summon_provider};

static const dropin *named_by(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(dropins); i++)
        if (text_equal(basename(path), dropins[i]->name))
            return dropins[i];
    return NULL;
}

static bool follow_link(char path[PATH_MAX])
{
    char target[PATH_MAX];
    ssize_t size = readlink(path, target, sizeof target - 1);
    if (size <= 0)
        return false;
    target[size] = '\0';
    size_t kept = target[0] == '/' ? 0 : strlen(path) - strlen(basename(path));
    text_copy(path + kept, PATH_MAX - kept, target);
    return true;
}

const dropin *dropin_started_as(const char *first_word)
{
    char path[PATH_MAX];
    const char *executed = (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    const dropin *found = named_by(first_word);
    TEXT_COPY(path, executed ? executed : "");
    for (int links = 0; !found && links < MOST_LINKS && follow_link(path); links++)
        found = named_by(path);
    return found;
}

int dropin_execute(const dropin *which, char **arguments)
{
    error err;
    status result = which->run(arguments, &err);
    return result == STATUS_OK ? 0 : which->report(result, &err);
}

status dropin_fetch(fetch wanted, answer *got, span *values, error *err)
{
    CONNECTION(service);
    field value;
    wanted.subject = FOR_INVOKER;
    TRY(fetch_check_names(&wanted, err));
    for (size_t i = 0; i < wanted.count; i++)
        if (!reference_is_to_field(wanted.names[i]))
            TRY(refuse_terminal_output("a value", "to try the approval, run: bursar check NAME",
                                       err));
    TRY(connection_open_until(&service, NULL, wanted.ends_at, err));
    TRY(fetch_values(&service, &wanted, &got->reply, err));
    got->frame = buffer_move(&service.reply);
    for (record rest = record_inner(got->reply, "values"); record_next(&rest, &value);)
        *values++ = value.bytes;
    return STATUS_OK;
}

status dropin_check_line(const char *name, span value, const char *reader, error *err)
{
    for (size_t i = 0; i < value.size; i++)
        if (value.data[i] == 0 || is_one_of(value.data[i], "\r\n"))
            return fail(err, STATUS_USAGE, "%s holds a line break or a NUL, which %s cannot take",
                        name, reader);
    return STATUS_OK;
}

status dropin_write(span value, const char *ending, error *err)
{
    SECRET(whole);
    buffer_add(&whole, value);
    buffer_add_text(&whole, ending);
    TRY(buffer_check(&whole, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&whole), "to standard output", err);
}

int dropin_report_plainly(status failure, const error *err)
{
    (void)failure;
    say("%s", err->text);
    return 1;
}

bool equal_in_any_case(span text, const char *word)
{
    return text.size == strlen(word) &&
           (text.size == 0 || strncasecmp((const char *)text.data, word, text.size) == 0);
}

span without_blanks(span text)
{
    while (is_one_of(byte_at(text, 0), " \t\r\n"))
        text = slice(text, 1, text.size);
    while (is_one_of(byte_at(text, text.size - 1), " \t\r\n"))
        text.size--;
    return text;
}

bool take_part(span *rest, char separator, span *part)
{
    size_t end = 0;
    bool had_any = rest->size > 0;
    while (end < rest->size && rest->data[end] != (uint8_t)separator)
        end++;
    *part = slice(*rest, 0, end);
    *rest = slice(*rest, end + 1, rest->size);
    return had_any;
}
