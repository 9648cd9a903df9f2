#include "pkcs11/module.h"

#include "base/bounds.h"
#include "base/file.h"
#include "base/text.h"
#include "pkcs11/readers.h"

#include <stdio.h>
#include <sys/mman.h>

#define OPENSC_VARIABLE "OPENSC_CONF"
#define OPENSC_DEFAULT_FILE "/etc/opensc/opensc.conf"

static void stop(module *m)
{
    if (!m->libp11)
        return;
    if (m->slots)
        PKCS11_release_all_slots(m->libp11, m->slots, m->slot_count);
    PKCS11_CTX_unload(m->libp11);
    PKCS11_CTX_free(m->libp11);
    *m = (module){.call = m->call};
}

static status fail_start(const char *path, CK_RV result, error *err)
{
    return fail(err, STATUS_FAILED,
                "the PKCS#11 module %s does not start: %s\ncheck that module's own settings", path,
                p11_kit_strerror(result));
}

static status start(module *m, error *err)
{
    AUTO(freep) char *path = p11_kit_module_get_filename(m->call);
    if (!path)
        return fail(err, STATUS_FAILED, "the PKCS#11 module is not a file that can be loaded");

    /* libp11 would ask for locking, under which OpenSC 0.23 deadlocks on a card that has just been
     * pulled. One thread needs none. */
    CK_RV result = m->call->C_Initialize(NULL);
    if (result != CKR_OK)
        return fail_start(path, result, err);
    PKCS11_CTX *context = PKCS11_CTX_new();
    if (!context || PKCS11_CTX_load(context, path) != 0) {
        if (context)
            PKCS11_CTX_free(context);
        m->call->C_Finalize(NULL);
        return fail_start(path, libp11_result(), err);
    }
    m->libp11 = context;
    m->forwards = text_equal(basename(path), "p11-kit-client.so");

    /* To libp11 0.4.12 it is a failure to have no slots. */
    CK_ULONG slots = 0;
    if ((m->call->C_GetSlotList(CK_FALSE, NULL, &slots) == CKR_OK && slots == 0) ||
        PKCS11_enumerate_slots(context, &m->slots, &m->slot_count) == 0)
        return STATUS_OK;
    result = libp11_result();

    /* libp11 gives up on all slots if one card is out of reach, which is not the module's fault. */
    if (result == CKR_DEVICE_ERROR || result == CKR_GENERAL_ERROR) {
        BUFFER(readers);
        if (readers_list(&readers, err) == STATUS_OK && readers_check(err) != STATUS_OK)
            return STATUS_OK;
    }
    stop(m);
    return fail_start(path, result, err);
}

static status add(module_list *list, CK_FUNCTION_LIST *call, error *err)
{
    module m = {.call = call};
    status result = list->count < MOST_MODULES
                        ? start(&m, err)
                        : fail(err, STATUS_FAILED, "there are too many PKCS#11 modules");
    if (result == STATUS_OK)
        list->items[list->count++] = m;
    else
        p11_kit_module_release(call);
    return result;
}

/* A bare name is looked up in p11-kit's folder of modules, never in the working directory. */
static status load_named(const char *path, module_list *list, error *err)
{
    static const char advice[] = "\ncheck --module and BURSAR_PKCS11_MODULE";
    AUTO(freep) char *absolute = NULL;
    if (strchr(path, '/') && !(absolute = realpath(path, NULL))) {
        error_set_errno(err, "cannot load the PKCS#11 module %s", path);
        error_append(err, advice);
        return STATUS_USAGE;
    }
    CK_FUNCTION_LIST *call =
        p11_kit_module_load(absolute ? absolute : path, P11_KIT_MODULE_UNMANAGED);
    if (!call)
        return fail(err, STATUS_USAGE, "cannot load the PKCS#11 module %s: %s%s", path,
                    p11_kit_message() ? p11_kit_message() : "no reason given", advice);
    return add(list, call, err);
}

/* One broken or unconfigured module must not hide the cards of the others. */
static status load_registered(module_list *list, error *err)
{
    AUTO(freep) CK_FUNCTION_LIST **all = p11_kit_modules_load(NULL, P11_KIT_MODULE_UNMANAGED);
    for (size_t i = 0; all && all[i]; i++) {
        error ignored;
        if (p11_kit_module_get_flags(all[i]) & P11_KIT_MODULE_TRUSTED)
            p11_kit_module_release(all[i]);
        else
            (void)add(list, all[i], &ignored);
    }
    if (list->count == 0)
        return fail(err, STATUS_FAILED,
                    "no working PKCS#11 module is registered with p11-kit\n"
                    "install opensc-pkcs11, or name a module with --module");
    return STATUS_OK;
}

status modules_load(const char *path, module_list *list, error *err)
{
    p11_kit_be_quiet();
    return path && *path ? load_named(path, list, err) : load_registered(list, err);
}

void modules_unload(module_list *list)
{
    while (list->count > 0) {
        module *m = &list->items[--list->count];
        stop(m);
        p11_kit_module_release(m->call);
    }
}

/* OpenSC heeds the first block that it finds, so the site's own settings follow ours. */
static status write_opensc_settings(int fd, const char *blocks, const char *site_file, error *err)
{
    BUFFER(site);
    error ignored;
    (void)file_read(site_file, MIB, &site, &ignored);
    if (fd < 0 || dprintf(fd, "app opensc-pkcs11 { %s }\n%s", blocks, buffer_text(&site)) < 0)
        return fail_errno(err, STATUS_FAILED, "cannot configure OpenSC");
    return STATUS_OK;
}

status module_restart_with(module *m, const char *opensc_blocks, error *err)
{
    const char *current = getenv(OPENSC_VARIABLE);
    AUTO(freep) char *before = current ? strdup(current) : NULL;
    AUTO(closep) int settings = memfd_create("opensc.conf", MFD_CLOEXEC);
    TRY(write_opensc_settings(settings, opensc_blocks, before ? before : OPENSC_DEFAULT_FILE, err));

    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", settings);
    stop(m);
    setenv(OPENSC_VARIABLE, path, 1);
    status result = start(m, err);
    if (before)
        setenv(OPENSC_VARIABLE, before, 1);
    else
        unsetenv(OPENSC_VARIABLE);
    return result;
}

PKCS11_SLOT *module_slot(const module *m, CK_SLOT_ID id)
{
    for (unsigned i = 0; i < m->slot_count; i++)
        if (m->slots[i].token && PKCS11_get_slotid_from_slot(&m->slots[i]) == id)
            return &m->slots[i];
    return NULL;
}

CK_RV libp11_result(void)
{
    CK_RV result = CKR_FUNCTION_FAILED;
    for (unsigned long code; (code = ERR_get_error()) != 0;)
        if (ERR_GET_LIB(code) == ERR_get_CKR_code())
            result = (CK_RV)ERR_GET_REASON(code);
    return result;
}
