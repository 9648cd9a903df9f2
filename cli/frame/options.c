#include "frame/options.h"

#include "base/bounds.h"
#include "base/text.h"
#include "frame/guess.h"

const common_option common_options[] = {
    {{"socket", "PATH", "the service; default " DEFAULT_SOCKET, false},
     "BURSAR_SOCKET",
     USES_SERVICE},
    {{"via", "HOST", "reach the service on HOST through ssh; the card stays here", false},
     "BURSAR_VIA",
     USES_VIA},
    {{"module", "PATH", "the PKCS#11 module; default: those known to p11-kit", false},
     "BURSAR_PKCS11_MODULE",
     USES_CARD},
    {{"card", "URI", "which card, as an RFC 7512 URI, if several could be meant", false},
     "BURSAR_CARD",
     USES_CARD},
    {{"pin-fd", "N", "read PINs from descriptor N, a line each, if the vault allows it", false},
     NULL,
     USES_CARD},
    {{"ticket", "TEXT", "your own reference for the request; it is signed and recorded", false},
     NULL,
     FILES_REQUESTS},
    {{"json", NULL, "write one JSON object a line", false}, NULL, USES_JSON},
    {{"yes", NULL, "skip the confirmation", false}, NULL, USES_YES},
    {{"help", NULL, "show this help", true}, NULL, 0},
    {{0}, NULL, 0},
};

static const option *find_option(const command *which, span name)
{
    for (const option *own = which->options; own && own->name; own++)
        if (span_equal(name, span_of_text(own->name)))
            return own;
    for (const common_option *common = common_options; common->spec.name; common++)
        if (span_equal(name, span_of_text(common->spec.name)))
            return &common->spec;
    return NULL;
}

static const given_option *find_given(const invocation *in, const char *name)
{
    for (size_t i = 0; i < in->option_count; i++)
        if (text_equal(in->options[i].which->name, name))
            return &in->options[i];
    return NULL;
}

bool option_given(const invocation *in, const char *name)
{
    return find_given(in, name) != NULL;
}

const char *option_value(const invocation *in, const char *name)
{
    const given_option *given = find_given(in, name);
    if (given)
        return given->value;
    for (const common_option *common = common_options; common->spec.name; common++) {
        if (common->variable && text_equal(common->spec.name, name)) {
            const char *value = secure_getenv(common->variable);
            return value && value[0] ? value : NULL;
        }
    }
    return NULL;
}

static status fail_unknown(const command *which, span name, error *err)
{
    guess closest = {0};
    for (const option *own = which->options; own && own->name; own++)
        guess_consider(&closest, name, span_of_text(own->name));
    for (const common_option *common = common_options; common->spec.name; common++)
        guess_consider(&closest, name, span_of_text(common->spec.name));
    error_set(err, "unknown option --%.*s", (int)name.size, (const char *)name.data);
    if (closest.best.size)
        error_append(err, "\ndid you mean: --%s", (const char *)closest.best.data);
    return STATUS_USAGE;
}

static bool is_for_this_host_alone(const command *which)
{
    for (const option *own = which->options; own && own->name; own++)
        if (text_equal(own->name, "via"))
            return false;
    return (which->uses & USES_SERVICE) && !(which->uses & USES_VIA);
}

/* Takes the option at words[*at], and its value. Errors never repeat a value. */
static status take_option(invocation *in, char **words, size_t *at, error *err)
{
    const char *word = text_equal(words[*at], "-h") ? "--help" : words[*at];
    if (word[1] != '-')
        return fail(err, STATUS_USAGE, "unknown option %.2s", word);
    size_t length = strcspn(word, "=");
    span name = {(const uint8_t *)word + 2, length - 2};
    const option *which = find_option(in->which, name);
    if (!which)
        return fail_unknown(in->which, name, err);
    if (!which->repeats && option_given(in, which->name))
        return fail(err, STATUS_USAGE, "--%s is given twice", which->name);

    const char *value = word[length] ? word + length + 1 : NULL;
    if (value && !which->value)
        return fail(err, STATUS_USAGE, "--%s takes no value", which->name);
    if (!value && which->value) {
        if (!words[*at + 1])
            return fail(err, STATUS_USAGE, "--%s needs a value: %s", which->name, which->value);
        value = words[++*at];
    }
    in->options[in->option_count++] = (given_option){which, value};
    return STATUS_OK;
}

status invocation_parse(const command *which, char **words, invocation *in, error *err)
{
    size_t count = 0;
    while (words[count])
        count++;
    *in = (invocation){.which = which,
                       .arguments = calloc(count + 1, sizeof *in->arguments),
                       .options = calloc(count + 1, sizeof *in->options)};
    if (!in->arguments || !in->options)
        return fail_memory(err);

    bool options_ended = false;
    for (size_t at = 0; at < count; at++) {
        if (!options_ended && text_equal(words[at], "--")) {
            options_ended = true;
        } else if (!options_ended && words[at][0] == '-' && words[at][1]) {
            TRY(take_option(in, words, &at, err));
        } else {
            in->arguments[in->argument_count++] = words[at];
            options_ended |= which->options_end_at_argument;
        }
    }
    if (option_given(in, "help"))
        return STATUS_OK;
    if (option_given(in, "via") && is_for_this_host_alone(which))
        return fail(err, STATUS_USAGE,
                    "--via is for people's commands; `bursar %s` must run on the service's host",
                    which->name);
    if (in->argument_count < which->least_arguments)
        return fail(err, STATUS_USAGE, "an argument is missing");
    if (in->argument_count > which->most_arguments)
        return fail(err, STATUS_USAGE, "too many arguments");
    return STATUS_OK;
}

void invocation_free(invocation *in)
{
    free(in->arguments);
    free(in->options);
}
