#include "dropins/cyberark_request.h"

#include "base/text.h"
#include "dropins/dropin.h"
#include "wire/field_set.h"

#include <ctype.h>

#define USAGE                                                                                      \
    "usage: clipasswordsdk GetPassword -p AppDescs.AppID=ID "                                      \
    "-p 'Query=Safe=SAFE;Folder=Root;Object=OBJECT' -o LIST [-d SEPARATOR]"
#define PROPERTY_PREFIX "PassProps."

/* For "%.*s". */
#define SHOWN(text) (int)slice(text, 0, LIMIT_NAME + 1).size, (const char *)(text).data

/* These tune the way to CyberArk's provider, or what it sends. Nothing here depends on them. */
static const char *const without_effect[] = {"RequiredProps", "ConnectionParms.ConnectionPort",
                                             "ConnectionPort"};

static status unsupported(const char *kind, span what, const char *instead, error *err)
{
    return fail(err, STATUS_USAGE, "Bursar does not support %s %s\n%s", kind,
                what.size > 0 ? phrase_of("%.*s", SHOWN(what)).text : "without a name", instead);
}

static status read_query(span query, cyberark_request *request, error *err)
{
    span safe = {0};
    span object = {0};
    for (span term, key; take_part(&query, ';', &term);) {
        term = without_blanks(term);
        if (!take_part(&term, '=', &key))
            continue;
        key = without_blanks(key);
        term = without_blanks(term);
        span *place = equal_in_any_case(key, "Safe")     ? &safe
                      : equal_in_any_case(key, "Object") ? &object
                                                         : NULL;
        if (place && place->size > 0)
            return fail(err, STATUS_USAGE, "the query has %.*s twice", SHOWN(key));
        if (place)
            *place = term;
        else if (!equal_in_any_case(key, "Folder"))
            return unsupported("a query by", key, "name the secret by Safe and Object alone", err);
        else if (term.size > 0 && !equal_in_any_case(term, "Root"))
            return unsupported("the Folder", term, "the only folder is Root", err);
    }
    if (safe.size == 0 || object.size == 0)
        return fail(err, STATUS_USAGE, "Bursar does not support a query without %s",
                    safe.size == 0 ? "Safe" : "Object");
    phrase name = phrase_of("%.*s/%.*s", SHOWN(safe), SHOWN(object));
    TRY(name_check(name.text, "the secret's name, Safe/Object,", err));
    TEXT_COPY(request->secret, name.text);
    return STATUS_OK;
}

static status read_truth(span key, span text, bool *truth, error *err)
{
    *truth = equal_in_any_case(text, "true") || equal_in_any_case(text, "yes");
    if (*truth || equal_in_any_case(text, "false") || equal_in_any_case(text, "no"))
        return STATUS_OK;
    return fail(err, STATUS_USAGE, "%.*s must be true or false", SHOWN(key));
}

static status read_parameter(const char *parameter, cyberark_request *request, error *err)
{
    span key;
    span text = span_of_text(parameter);
    if (!strchr(parameter, '='))
        return fail(err, STATUS_USAGE, "-p takes KEY=VALUE, and not '%s'", parameter);
    take_part(&text, '=', &key);
    key = without_blanks(key);
    if (equal_in_any_case(key, "Query"))
        return request->secret[0] ? fail(err, STATUS_USAGE, "Query is given twice")
                                  : read_query(text, request, err);
    if (equal_in_any_case(key, "FailRequestOnPasswordChange"))
        return read_truth(key, text, &request->fails_during_change, err);
    if (equal_in_any_case(key, "QueryFormat"))
        return equal_in_any_case(text, "Exact")
                   ? STATUS_OK
                   : unsupported("the QueryFormat", text, "the only format is Exact", err);
    if (equal_in_any_case(key, "ConnectionTimeout") ||
        equal_in_any_case(key, "ConnectionParms.ConnectionTimeout")) {
        if (!text_to_number(phrase_of("%.*s", SHOWN(without_blanks(text))).text, INT32_MAX,
                            &request->timeout))
            request->timeout = 0;
        return STATUS_OK;
    }
    const char **place = equal_in_any_case(key, "AppDescs.AppID") ? &request->application
                         : equal_in_any_case(key, "Reason")       ? &request->reason
                                                                  : NULL;
    if (place) {
        *place = text.size > 0 ? (const char *)text.data : NULL;
        return STATUS_OK;
    }
    for (size_t i = 0; i < COUNT_OF(without_effect); i++)
        if (equal_in_any_case(key, without_effect[i]))
            return STATUS_OK;
    return unsupported("the parameter", key, "leave it out", err);
}

static status read_output(span item, const char *secret, phrase *output, error *err)
{
    *output = phrase_of("%s", equal_in_any_case(item, "Password") ? secret : "");
    if (output->text[0] || equal_in_any_case(item, "PasswordChangeInProcess"))
        return STATUS_OK;
    if (!equal_in_any_case(slice(item, 0, strlen(PROPERTY_PREFIX)), PROPERTY_PREFIX))
        return unsupported("the output", item,
                           "there are Password, PassProps.NAME and PasswordChangeInProcess", err);
    phrase key = phrase_of("%.*s", SHOWN(slice(item, strlen(PROPERTY_PREFIX), item.size)));
    for (char *letter = key.text; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    if (field_key_check(key.text, err) != STATUS_OK)
        return unsupported("the output", item, phrase_of("%s", err->text).text, err);
    *output = phrase_of("%s:%s", secret, text_equal(key.text, "address") ? "host" : key.text);
    return STATUS_OK;
}

static status read_outputs(span list, cyberark_request *request, error *err)
{
    for (span item; take_part(&list, ',', &item); request->count++) {
        phrase output;
        if (request->count == MOST_OUTPUTS)
            return fail(err, STATUS_USAGE, "-o has more than the limit of %d items", MOST_OUTPUTS);
        TRY(read_output(without_blanks(item), request->secret, &output, err));
        TEXT_COPY(request->outputs[request->count], output.text);
    }
    return request->count > 0 ? STATUS_OK : fail(err, STATUS_USAGE, "-o is missing\n" USAGE);
}

status cyberark_request_read(char *const *words, cyberark_request *request, error *err)
{
    const char *outputs = NULL;
    *request = (cyberark_request){.separator = ","};
    if (!words[0])
        return fail(err, STATUS_USAGE, USAGE);
    if (!equal_in_any_case(span_of_text(words[0]), "GetPassword"))
        return unsupported("the command", span_of_text(words[0]), USAGE, err);
    for (words++; words[0]; words += 2) {
        span flag = span_of_text(words[0]);
        if (flag.size != 2 || flag.data[0] != '-' || !is_one_of(flag.data[1], "podPOD"))
            return unsupported("the option", flag, USAGE, err);
        if (!words[1])
            return fail(err, STATUS_USAGE, "%s needs a value", words[0]);
        if (equal_in_any_case(flag, "-p"))
            TRY(read_parameter(words[1], request, err));
        else if (equal_in_any_case(flag, "-d"))
            request->separator = words[1];
        else if (outputs)
            return fail(err, STATUS_USAGE, "-o is given twice; join its items with commas");
        else
            outputs = words[1];
    }
    if (!request->application || !request->secret[0])
        return fail(err, STATUS_USAGE, "%s is missing\n" USAGE,
                    request->application ? "Query" : "AppDescs.AppID");
    return read_outputs(span_of_text(outputs), request, err);
}
