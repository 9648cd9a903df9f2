/* card-steps URI STEP...: calls pkcs11/card.h on the one card that the URI names, printing a line
 * for each step. It goes on after a failure, and exits with the status of the last one. */
#include "base/record.h"
#include "base/text.h"
#include "pkcs11/card.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    card *card;
    buffer keys[2]; /* by key_use */
    char **words;   /* the step's arguments */
} bench;

static span word(const bench *b, size_t index)
{
    return span_of_text(b->words[index]);
}

static status describe(bench *b, error *err)
{
    card_facts f;
    TRY(card_describe(b->card, &f, err));
    printf("%s pin=%zu-%zu digits=%d tries=%d last=%d blocked=%d\n", f.family, f.shortest_pin,
           f.longest_pin, f.digits_only, f.tries_left, f.last_try, f.blocked);
    return STATUS_OK;
}

static status login(bench *b, error *err)
{
    static const char *const verdicts[] = {"accepted", "wrong", "not judged"};
    pin_verdict verdict;
    status result = card_login(b->card, word(b, 0), &verdict, err);
    printf("PIN %s\n", verdicts[verdict]);
    return result;
}

static status change(bench *b, error *err)
{
    return card_change_pin(b->card, word(b, 0), word(b, 1), err);
}

static status unblock(bench *b, error *err)
{
    return card_unblock(b->card, word(b, 0), word(b, 1), err);
}

static status probe(bench *b, error *err)
{
    return card_probe_unprotected_keys(b->card, err);
}

static status print_key(bench *b, key_use use, error *err)
{
    BUFFER(keys);
    BUFFER(id);
    fingerprint print;
    field key;
    TRY(public_key_fingerprint(buffer_span(&b->keys[use]), &print, err));
    TRY(card_describe_keys(b->card, &keys, err));
    for (record rest = record_of(&keys); record_next(&rest, &key);)
        if (text_equal(record_text(key.inner, "fingerprint"), print.text))
            buffer_add_hex(&id, record_bytes(key.inner, "id"));
    printf("%s key %s\n", b->words[0], id.size > 0 ? buffer_text(&id) : "none");
    return STATUS_OK;
}

/* pick login|unlock ID|default|new */
static status pick(bench *b, error *err)
{
    key_use use = text_equal(b->words[0], "login") ? KEY_FOR_LOGIN : KEY_FOR_UNLOCK;
    const char *id = text_equal(b->words[1], "default") ? NULL : b->words[1];
    buffer_free(&b->keys[use]);
    TRY(text_equal(id, "new") ? card_generate_key(b->card, use, &b->keys[use], err)
                              : card_pick_key(b->card, use, id, &b->keys[use], err));
    return print_key(b, use, err);
}

static status sign(bench *b, error *err)
{
    BUFFER(signature);
    span key = buffer_span(&b->keys[KEY_FOR_LOGIN]);
    TRY(card_sign(b->card, key, span_of_text("a challenge"), &signature, err));
    TRY(signature_verify(key, span_of_text("a challenge"), buffer_span(&signature), err));
    puts("signed");
    return STATUS_OK;
}

static status round_trip(bench *b, unlock_scheme scheme, bool damaged, error *err)
{
    BUFFER(puzzle);
    SECRET(expected);
    SECRET(recovered);
    span key = buffer_span(&b->keys[KEY_FOR_UNLOCK]);
    TRY(puzzle_make(key, scheme, &puzzle, &expected, err));
    puzzle.data[puzzle.size - 1] ^= damaged;
    TRY(card_solve(b->card, key, scheme, buffer_span(&puzzle), &recovered, err));
    printf("%s gave %zu %s bytes\n", unlock_scheme_name(scheme), recovered.size,
           crypto_equal(buffer_span(&expected), buffer_span(&recovered)) ? "right" : "other");
    return STATUS_OK;
}

static status solve_best(bench *b, error *err)
{
    unlock_scheme scheme;
    TRY(card_best_scheme(b->card, buffer_span(&b->keys[KEY_FOR_UNLOCK]), &scheme, err));
    return round_trip(b, scheme, false, err);
}

/* solve SCHEME whole|damaged */
static status solve(bench *b, error *err)
{
    unlock_scheme scheme = SCHEME_ECDH;
    while (scheme < SCHEME_RSA_PKCS1 && !text_equal(unlock_scheme_name(scheme), b->words[0]))
        scheme++;
    return round_trip(b, scheme, text_equal(b->words[1], "damaged"), err);
}

static status relock(bench *b, __attribute__((unused)) error *err)
{
    card_relock(b->card);
    return STATUS_OK;
}

static status await_file(bench *b, __attribute__((unused)) error *err)
{
    puts("waiting");
    while (access(b->words[0], F_OK) != 0)
        usleep(10000);
    return STATUS_OK;
}

static status await_removal(bench *b, error *err)
{
    puts("watching");
    return card_was_removed(b->card, 60000) ? STATUS_OK : fail(err, STATUS_FAILED, "still there");
}

static const struct {
    const char *name;
    int arguments;
    status (*run)(bench *b, error *err);
} steps[] = {
    {"describe", 0, describe}, {"login", 1, login},      {"change", 2, change},
    {"unblock", 2, unblock},   {"probe", 0, probe},      {"pick", 2, pick},
    {"sign", 0, sign},         {"best", 0, solve_best},  {"solve", 2, solve},
    {"relock", 0, relock},     {"await", 1, await_file}, {"watch", 0, await_removal},
};

static int report(status result, const error *err)
{
    fprintf(stderr, "%s\n", err->text);
    return (int)result;
}

int main(int argc, char **argv)
{
    error err;
    AUTO(card_set_freep) card_set *set = NULL;
    if (argc < 2)
        return STATUS_USAGE;
    setlinebuf(stdout);
    card_choice choice = {getenv("BURSAR_PKCS11_MODULE"), argv[1]};
    status result = card_set_await(&choice, 0, NULL, &set, &err);
    if (result != STATUS_OK)
        return report(result, &err);
    if (card_set_size(set) != 1)
        return report(fail(&err, STATUS_FAILED, "%zu cards", card_set_size(set)), &err);

    bench b = {.card = card_set_at(set, 0)};
    int last_failure = 0;
    for (int at = 2; at < argc;) {
        size_t i = 0;
        while (i < COUNT_OF(steps) && !text_equal(steps[i].name, argv[at]))
            i++;
        if (i == COUNT_OF(steps) || at + steps[i].arguments >= argc)
            abort();
        b.words = &argv[at + 1];
        if ((result = steps[i].run(&b, &err)) != STATUS_OK)
            last_failure = report(result, &err);
        at += 1 + steps[i].arguments;
    }
    buffer_free(&b.keys[KEY_FOR_LOGIN]);
    buffer_free(&b.keys[KEY_FOR_UNLOCK]);
    return last_failure;
}
