/* bursar card list: readers, cards, keys and what is known of each PIN, without asking for one. */
#include "base/text.h"
#include "frame/output.h"
#include "pkcs11/card.h"
#include "pkcs11/readers.h"

static status write_card(card *c, buffer *rows, error *err)
{
    card_facts facts;
    BUFFER(keys);
    TRY(card_describe(c, &facts, err));
    TRY(card_describe_keys(c, &keys, err));

    size_t row = put_open(rows, "", FIELD_RECORD);
    put_text(rows, "reader", *facts.reader ? facts.reader : NULL);
    put_text(rows, "card", facts.label);
    put_text(rows, "family", facts.family);
    put_text(rows, "serial", facts.serial);
    put_text(rows, "uri", facts.uri);
    put_int(rows, "shortest_pin", (int64_t)facts.shortest_pin);
    put_int(rows, "longest_pin", (int64_t)facts.longest_pin);
    put_flag(rows, "digits_only", facts.digits_only);
    if (facts.tries_left >= 0)
        put_int(rows, "tries_left", facts.tries_left);
    put_flag(rows, "blocked", facts.blocked);
    put_flag(rows, "pin_pad", facts.pin_pad);
    put_list(rows, "keys", record_of(&keys));
    put_close(rows, row);
    return buffer_check(rows, err);
}

static bool lists_reader(record rows, const char *name)
{
    field row;
    while (record_next(&rows, &row))
        if (text_equal(record_text(row.inner, "reader"), name))
            return true;
    return false;
}

static status write_other_readers(buffer *rows, error *err)
{
    BUFFER(readers);
    field reader;
    TRY(readers_list(&readers, err));
    for (record rest = record_of(&readers); record_next(&rest, &reader);) {
        const char *name = record_text(reader.inner, "name");
        if (lists_reader(record_of(rows), name))
            continue;
        size_t row = put_open(rows, "", FIELD_RECORD);
        put_text(rows, "reader", name);
        put_flag(rows, "empty", !record_flag(reader.inner, "card"));
        put_text(rows, "trouble", record_text(reader.inner, "trouble"));
        put_close(rows, row);
    }
    return buffer_check(rows, err);
}

static void print_pin(record row)
{
    BUFFER(line);
    int64_t tries = record_int(row, "tries_left", -1);
    buffer_printf(&line, "%d to %d %s", (int)record_int(row, "shortest_pin", 0),
                  (int)record_int(row, "longest_pin", 0),
                  record_flag(row, "digits_only") ? "digits" : "characters");
    if (tries == 0)
        buffer_add_text(&line, ", BLOCKED (see: bursar pin unblock)");
    else if (tries > 0)
        buffer_printf(&line, ", %d %s left", (int)tries, tries == 1 ? "try" : "tries");
    if (record_flag(row, "pin_pad"))
        buffer_add_text(&line, ", typed at the keyboard and not on the PIN pad");
    print_line("  PIN:     %s", buffer_text(&line));
}

static void print_keys(record keys)
{
    field key;
    if (record_count(keys) == 0)
        print_line("  keys:    none that show without the PIN");
    while (record_next(&keys, &key)) {
        BUFFER(id);
        buffer_add_hex(&id, record_bytes(key.inner, "id"));
        print_line("  key %s:  %s, %s", buffer_text(&id), record_text(key.inner, "type"),
                   record_text(key.inner, "label"));
        print_line("           %s", record_text(key.inner, "fingerprint"));
    }
}

static void print_for_people(record row)
{
    const char *reader = record_text(row, "reader");
    span trouble = span_of_text(record_text(row, "trouble"));
    span line;
    if (span_take_line(&trouble, &line)) {
        print_line("%s: %.*s", reader, (int)line.size, line.data);
        while (span_take_line(&trouble, &line))
            print_line("  %.*s", (int)line.size, line.data);
        return;
    }
    if (!record_has(row, "card")) {
        print_line("%s: %s", reader,
                   record_flag(row, "empty") ? "no card" : "a card that the module cannot use");
        return;
    }
    print_line("%s%s%s", reader ? reader : "", reader ? ": " : "", record_text(row, "card"));
    print_line("  family:  %s", record_text(row, "family"));
    print_line("  uri:     %s", record_text(row, "uri"));
    print_pin(row);
    print_keys(record_inner(row, "keys"));
}

static status run_card_list(const invocation *in, error *err)
{
    AUTO(card_set_freep) card_set *set = NULL;
    BUFFER(rows);
    const card_choice choice = {option_value(in, "module"), option_value(in, "card")};
    TRY(card_set_find(&choice, &set, err));
    for (size_t i = 0; i < card_set_size(set); i++)
        TRY(write_card(card_set_at(set, i), &rows, err));
    if (card_set_has_readers(set) && !(choice.uri && *choice.uri))
        TRY(write_other_readers(&rows, err));

    field row;
    for (record rest = record_of(&rows); record_next(&rest, &row);) {
        if (option_given(in, "json"))
            TRY(print_json(row.inner, err));
        else
            print_for_people(row.inner);
    }
    return rows.size > 0 ? STATUS_OK : card_set_fail_empty(set, err);
}

COMMAND(card_list) = {
    .name = "card list",
    .group = GROUP_NO_VAULT,
    .summary = "show readers, cards, their keys and the tries left",
    .details = "Needs no PIN and spends no try. A card's uri is what --card takes, and a key's\n"
               "fingerprint is the SHA-256 of its public key in DER.",
    .example = "bursar card list",
    .uses = USES_CARD | USES_JSON,
    .run = run_card_list,
};
