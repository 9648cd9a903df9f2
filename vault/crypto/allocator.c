#include "crypto/allocator.h"

#include "base/buffer.h"
#include "base/shortage.h"

#include <openssl/crypto.h>

static void *noting_failure(void *memory, size_t size)
{
    if (!memory && size > 0)
        shortage_note(ENOMEM);
    return memory;
}

static void *openssl_allocate(size_t size, UNUSED const char *file, UNUSED int line)
{
    return noting_failure(malloc(size), size);
}

static void *openssl_resize(void *memory, size_t size, UNUSED const char *file, UNUSED int line)
{
    return noting_failure(realloc(memory, size), size);
}

void crypto_note_shortages(void)
{
    (void)CRYPTO_set_mem_functions(openssl_allocate, openssl_resize, NULL);
}
