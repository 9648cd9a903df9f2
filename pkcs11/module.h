/* A loaded PKCS#11 module, seen two ways: through libp11, and through its own functions for what
 * libp11 does not offer. p11-kit finds it. */
#pragma once

#include "base/buffer.h"

#include <libp11.h>
#include <p11-kit/p11-kit.h>

enum { MOST_MODULES = 16 };

typedef struct {
    CK_FUNCTION_LIST *call;
    PKCS11_CTX *libp11;
    PKCS11_SLOT *slots;
    unsigned slot_count;
    bool forwards; /* p11-kit's client: its cards are on another machine */
} module;

typedef struct {
    module items[MOST_MODULES];
    size_t count;
} module_list;

/* Loads the module at `path`, or if that is NULL each registered one that starts. */
status modules_load(const char *path, module_list *list, error *err);
void modules_unload(module_list *list);

/* Starts the module afresh with more blocks in OpenSC's configuration. Its sessions end. */
status module_restart_with(module *m, const char *opensc_blocks, error *err);

PKCS11_SLOT *module_slot(const module *m, CK_SLOT_ID id); /* NULL if it holds no token */

/* The PKCS#11 result behind libp11's last failure. Clears OpenSSL's errors. */
CK_RV libp11_result(void);
