/* memory-holds PID STATE TCTI: searches the memory of a test's own service for the value on stdin
 * and for the keys of the vault in STATE, and prints the name of each that it finds. */
#include "base/file.h"
#include "core/keys/tpm_slot.h"
#include "support/stopped_vault.h"
#include "tpm/tpm.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>

/* Larger mappings are the sanitizers' shadow of the address space. */
#define LARGEST_MAPPING (256 * MIB)

DEFINE_AUTO(FILE, fclose)

static status read_memory(const char *pid, buffer *image, error *err)
{
    AUTO(fclosep) FILE *maps = fopen(key_of("/proc/%s/maps", pid).text, "re");
    AUTO(closep) int memory = open(key_of("/proc/%s/mem", pid).text, O_RDONLY | O_CLOEXEC);
    if (!maps || memory < 0)
        return fail_errno(err, STATUS_FAILED, "cannot read the memory of %s", pid);
    for (char line[1024]; fgets(line, sizeof line, maps);) {
        char *rest;
        size_t start = strtoul(line, &rest, 16);
        size_t size = strtoul(rest + 1, &rest, 16) - start;
        uint8_t *room =
            rest[2] == 'w' && size <= LARGEST_MAPPING ? buffer_reserve(image, size) : NULL;
        ssize_t got = room ? pread(memory, room, size, (off_t)start) : 0;
        if (got > 0)
            buffer_grew(image, (size_t)got);
    }
    return buffer_check(image, err);
}

static void report(const buffer *image, const char *name, span wanted)
{
    if (memmem(image->data, image->size, wanted.data, wanted.size))
        puts(name);
}

static status search(char **arguments, error *err)
{
    const char *const purposes[] = {"rows", "set of rows", "head"};
    const vault_host host = host_in(arguments[1], NULL);
    AUTO(vault_detachp) vault *v = NULL;
    TPM_SLOT(slot);
    BUFFER(image);
    BUFFER(value);
    BUFFER(root_key);
    TRY(fd_read_all(STDIN_FILENO, LIMIT_VALUE, "the value", &value, err));
    TRY(vault_attach(&host, &v, err));
    TRY(tpm_slot_load(v, &slot, err));
    TRY(tpm_unseal(arguments[2], slot.sealed, &root_key, err));
    TRY(read_memory(arguments[0], &image, err));

    report(&image, "value", buffer_span(&value));
    report(&image, "root", buffer_span(&root_key));
    for (size_t i = 0; i < COUNT_OF(purposes); i++) {
        BUFFER(key);
        TRY(key_derive(buffer_span(&root_key), span_of_text(v->id), purposes[i], &key, err));
        report(&image, purposes[i], buffer_span(&key));
    }
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    error err = {"usage: memory-holds PID STATE TCTI"};
    status result = argc == 4 ? search(argv + 1, &err) : STATUS_USAGE;
    if (result != STATUS_OK)
        fprintf(stderr, "memory-holds: %s\n", err.text);
    return (int)result;
}
