/* tpm-driver TCTI ACTION FILE [ARGUMENT [OWNER-PASSWORD]]: makes the calls of tpm/tpm.h for test
 * scripts. FILE holds the sealed key or the counter's description; the exit status is the call's.
 * $SIGNATURES may name the file of signatures for PCR 11.
 */
#include "base/bounds.h"
#include "base/file.h"
#include "crypto/public_key.h"
#include "tpm/tpm.h"

#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const char *tcti, *path, *argument;
    span password;
    buffer stored;
} order;

static uint64_t number_of(const order *o)
{
    return strtoull(o->argument, NULL, 0);
}

static status save(const order *o, error *err)
{
    return file_replace(o->path, buffer_span(&o->stored), 0600, (uid_t)-1, (gid_t)-1, err);
}

static status seal_input(order *o, error *err)
{
    SECRET(key);
    uint32_t pcrs;
    TRY(tpm_pcrs_parse(o->argument, &pcrs, err));
    TRY(fd_read_all(STDIN_FILENO, KIB, "the key", &key, err));
    TRY(tpm_seal(o->tcti, pcrs, buffer_span(&key), &o->stored, err));
    return save(o, err);
}

/* The argument is a file with the signer in PEM. */
static status seal_signed(order *o, error *err)
{
    SECRET(key);
    BUFFER(pem);
    BUFFER(signer);
    TRY(file_read(o->argument, MIB, &pem, err));
    TRY(public_key_from_pem(buffer_span(&pem), &signer, err));
    TRY(fd_read_all(STDIN_FILENO, KIB, "the key", &key, err));
    TRY(tpm_seal_signed(o->tcti, (span){0}, TPM_DEFAULT_PCRS, buffer_span(&signer),
                        buffer_span(&key), &o->stored, err));
    return save(o, err);
}

static status print_key(order *o, error *err)
{
    SECRET(key);
    TRY(tpm_unseal(o->tcti, buffer_span(&o->stored), &key, err));
    return fd_write_all(STDOUT_FILENO, buffer_span(&key), "the key", err);
}

static status unseal_often(order *o, error *err)
{
    for (uint64_t left = number_of(o); left > 0; left--)
        TRY(print_key(o, err));
    return STATUS_OK;
}

static status unseal_patiently(order *o, error *err)
{
    status result;
    while ((result = print_key(o, err)) == STATUS_UNAVAILABLE) {
        fprintf(stderr, "%s\n", err->text);
        poll(NULL, 0, 100);
    }
    return result;
}

/* Damages each byte in turn. The outcome must be the true key or a refusal. */
static status unseal_damaged(order *o, error *err)
{
    SECRET(key);
    TRY(tpm_unseal(o->tcti, buffer_span(&o->stored), &key, err));
    for (size_t at = 0; at < o->stored.size; at += number_of(o)) {
        SECRET(got);
        o->stored.data[at] ^= 1;
        status result = tpm_unseal(o->tcti, buffer_span(&o->stored), &got, err);
        o->stored.data[at] ^= 1;
        if (result == STATUS_OK ? !span_equal(buffer_span(&got), buffer_span(&key))
                                : result != STATUS_DENIED)
            return error_prefix(err, "damage at byte %zu", at), STATUS_FAILED;
    }
    return STATUS_OK;
}

/* The key is sought in disguise, or the search would find its own pattern. */
static uint8_t disguised(uint8_t byte)
{
    return byte ^ 0x5a;
}

__attribute__((no_sanitize_address)) static size_t count_in(const uint8_t *from, size_t size,
                                                            span sought)
{
    size_t copies = 0;
    for (size_t at = 0; at + sought.size <= size; at++) {
        size_t same = 0;
        while (same < sought.size && disguised(from[at + same]) == sought.data[same])
            same++;
        copies += same == sought.size;
    }
    return copies;
}

static void on_signal(UNUSED int number)
{
}

/* A signal first makes the kernel save the registers on the stack, so their copies count too. */
static status print_copies(span sought, error *err)
{
    BUFFER(maps);
    size_t copies = 0;
    signal(SIGUSR1, on_signal);
    raise(SIGUSR1);
    TRY(file_read("/proc/self/maps", MIB, &maps, err));
    for (span rest = buffer_span(&maps), line; span_take_line(&rest, &line);) {
        char *next;
        uintptr_t start = strtoull((const char *)line.data, &next, 16);
        size_t size = strtoull(next + 1, &next, 16) - start;
        if (strncmp(next, " rw", 3) == 0 && size < 16 * MIB)    /* not a sanitizer's shadow */
            copies += count_in((uint8_t *)start, size, sought); // NOLINT(performance-no-int-to-ptr)
    }
    printf("%zu\n", copies);
    return STATUS_OK;
}

/* Prints how many copies of a key's second half are in memory after sealing it, and then after
 * unsealing it. The allocator overwrites the start of what is freed. */
static status count_copies(order *o, error *err)
{
    SECRET(key);
    uint8_t sought[16];
    TRY(fd_read_all(STDIN_FILENO, KIB, "the key", &key, err));
    if (key.size != 2 * sizeof(sought))
        return fail(err, STATUS_USAGE, "the key must have 32 bytes");
    for (size_t i = 0; i < sizeof(sought); i++)
        sought[i] = disguised(((volatile uint8_t *)key.data)[sizeof(sought) + i]);
    TRY(tpm_seal(o->tcti, TPM_DEFAULT_PCRS, buffer_span(&key), &o->stored, err));
    TRY(print_copies(SPAN_OF(sought), err));
    buffer_free(&key);
    key.locked = true;
    TRY(tpm_unseal(o->tcti, buffer_span(&o->stored), &key, err));
    return print_copies(SPAN_OF(sought), err);
}

static status create(order *o, error *err)
{
    uint64_t value;
    TRY(tpm_counter_create(o->tcti, (uint32_t)number_of(o), o->password, &o->stored, &value, err));
    printf("%" PRIu64 "\n", value);
    return save(o, err);
}

static status show_index(order *o, error *err)
{
    uint32_t index;
    TRY(tpm_counter_index(buffer_span(&o->stored), &index, err));
    printf("0x%08x\n", index);
    return STATUS_OK;
}

static status show_value(order *o, error *err)
{
    uint64_t value;
    TRY(tpm_counter_read(o->tcti, buffer_span(&o->stored), &value, err));
    printf("%" PRIu64 "\n", value);
    return STATUS_OK;
}

static status advance(order *o, error *err)
{
    return tpm_counter_advance(o->tcti, buffer_span(&o->stored), number_of(o), err);
}

static const struct {
    const char *name;
    status (*run)(order *o, error *err);
    bool makes_file;
} ACTIONS[] = {
    {"seal", seal_input, true},
    {"seal-signed", seal_signed, true},
    {"unseal", print_key},
    {"unseal-often", unseal_often},
    {"unseal-patiently", unseal_patiently},
    {"unseal-damaged", unseal_damaged},
    {"count-copies", count_copies, true},
    {"create", create, true},
    {"index", show_index},
    {"read", show_value},
    {"advance", advance},
};

static status obey(const char *action, order *o, error *err)
{
    for (size_t i = 0; i < COUNT_OF(ACTIONS); i++) {
        if (strcmp(ACTIONS[i].name, action) != 0)
            continue;
        if (!ACTIONS[i].makes_file)
            TRY(file_read(o->path, MIB, &o->stored, err));
        return ACTIONS[i].run(o, err);
    }
    return fail(err, STATUS_USAGE, "no such action");
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return STATUS_USAGE;
    error err;
    order o = {.tcti = argv[1],
               .path = argv[3],
               .argument = argc > 4 ? argv[4] : "",
               .password = span_of_text(argc > 5 ? argv[5] : NULL)};
    tpm_take_signatures_from(getenv("SIGNATURES"));
    status result = obey(argv[2], &o, &err);
    if (result != STATUS_OK)
        fprintf(stderr, "%s\n", err.text);
    buffer_free(&o.stored);
    return (int)result;
}
