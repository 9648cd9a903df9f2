/* A counter is described by a record: index, name, storage_key, and a password unless the
 * counter was taken over or made by release 1.
 *
 * The name covers the index's attributes and a random mark, so a counter that was remade there is
 * told apart. Whoever copies the mark gains nothing, since a TPM starts a new counter above every
 * earlier one, and the password would be missing. Each reading is authenticated by a session salted
 * with the pinned storage key, so no other TPM can supply it. */
#include "tpm/counter.h"

#include "base/record.h"
#include "crypto/random.h"
#include "tpm/call.h"
#include "tpm/storage_key.h"
#include "tpm/tpm.h"

#include <inttypes.h>

enum { PASSWORD_SIZE = TPM2_SHA256_DIGEST_SIZE };

#define JUDGED_ATTRIBUTES (COUNTER_ATTRIBUTES | TPMA_NV_TPM2_NT_MASK | TPMA_NV_ORDERLY)

static bool is_nv_index(int64_t index)
{
    return index >> TPM2_HR_SHIFT == TPM2_HT_NV_INDEX;
}

status tpm_counter_index(span counter, uint32_t *index, error *err)
{
    record fields;
    if (record_parse(counter, &fields, err) != STATUS_OK ||
        !is_nv_index(record_int(fields, "index", 0)))
        return fail(err, STATUS_DENIED, "the description of the TPM counter is damaged");
    *index = (uint32_t)record_int(fields, "index", 0);
    return STATUS_OK;
}

bool tpm_counter_has_password(span counter)
{
    record fields;
    return record_parse(counter, &fields, &(error){0}) == STATUS_OK &&
           record_bytes(fields, "password").size > 0;
}

static status start_session(tpm_link *link, ESYS_TR storage_key, open_counter *c, error *err)
{
    TRY(link_start_session(link, storage_key, TPM2_SE_HMAC, 0, &c->session, err));
    link_flush(link, storage_key);
    return STATUS_OK;
}

static status add_name(tpm_link *link, const open_counter *c, buffer *name, error *err)
{
    AUTO(esys_freep) TPM2B_NAME *known = NULL;
    TRY(link_check(link, Esys_TR_GetName(link->esys, c->object, &known), "name the TPM counter",
                   err));
    buffer_add(name, (span){known->name, known->size});
    return buffer_check(name, err);
}

status counter_read_value(tpm_link *link, const open_counter *c, uint64_t *value, error *err)
{
    AUTO(esys_freep) TPM2B_MAX_NV_BUFFER *data = NULL;
    TSS2_RC code = Esys_NV_Read(link->esys, c->object, c->object, WITH_SESSION(c->session),
                                sizeof(*value), 0, &data);
    if (code_cause(code) == TPM2_RC_BAD_AUTH)
        return fail(err, STATUS_DENIED,
                    "the TPM counter at 0x%08x answers to another vault, or has been replaced\n"
                    "if nothing uses it, remove it with: tpm2_nvundefine 0x%08x",
                    c->index, c->index);
    TRY(link_check(link, code, "read the TPM counter", err));
    if (!span_take_number(&(span){data->buffer, data->size}, sizeof(*value), value))
        return fail(err, STATUS_FAILED, "the TPM gave a short reading of its counter");
    return STATUS_OK;
}

static status increment(tpm_link *link, const open_counter *c, error *err)
{
    TSS2_RC code = Esys_NV_Increment(link->esys, c->object, c->object, WITH_SESSION(c->session));
    return link_check(link, code, "advance the TPM counter", err);
}

static status undefine(tpm_link *link, const open_counter *c, error *err)
{
    TSS2_RC code =
        Esys_NV_UndefineSpace(link->esys, ESYS_TR_RH_OWNER, c->object, WITH_SESSION(c->session));
    return link_check_as_owner(link, code, "remove the TPM counter", err);
}

static status hide_first_parameter(tpm_link *link, const open_counter *c, bool hide, error *err)
{
    TSS2_RC code = Esys_TRSess_SetAttributes(link->esys, c->session,
                                             hide ? TPMA_SESSION_DECRYPT : 0, TPMA_SESSION_DECRYPT);
    return link_check(link, code, "use a TPM session", err);
}

static void auth_wipe(TPM2B_AUTH *auth)
{
    explicit_bzero(auth, sizeof(*auth));
}

/* The TPM's owner may read it, for a diagnosis. */
static status define(tpm_link *link, span owner_password, open_counter *c, task_output *out,
                     error *err)
{
    TPM2B_NV_PUBLIC public = {.nvPublic = {.nvIndex = c->index,
                                           .nameAlg = TPM2_ALG_SHA256,
                                           .attributes = COUNTER_ATTRIBUTES | TPMA_NV_OWNERREAD,
                                           .authPolicy.size = TPM2_SHA256_DIGEST_SIZE,
                                           .dataSize = sizeof(uint64_t)}};
    AUTO(auth_wipe) TPM2B_AUTH password = {.size = PASSWORD_SIZE};
    TRY(crypto_fill(public.nvPublic.authPolicy.buffer, TPM2_SHA256_DIGEST_SIZE,
                    err)); /* the mark */
    TRY(crypto_fill(password.buffer, PASSWORD_SIZE, err));
    password.buffer[PASSWORD_SIZE - 1] |= 1; /* a TPM drops zeros at the end */
    put_bytes(&out->bytes, "password", (span){password.buffer, PASSWORD_SIZE});
    TRY(buffer_check(&out->bytes, err));

    TRY(link_act_as_owner(link, owner_password, err));
    TRY(hide_first_parameter(link, c, true, err));
    TSS2_RC code = Esys_NV_DefineSpace(link->esys, ESYS_TR_RH_OWNER, WITH_SESSION(c->session),
                                       &password, &public, &c->object);
    link_wipe_copies(link, (span){password.buffer, PASSWORD_SIZE});
    TRY(hide_first_parameter(link, c, false, err));
    if (code == TPM2_RC_NV_SPACE)
        return fail(err, STATUS_FAILED,
                    "the TPM has no room for another counter\n"
                    "list what it holds with tpm2_nvreadpublic, and free one with tpm2_nvundefine");
    TRY(link_check_as_owner(link, code, "make a TPM counter", err));

    /* A counter has no value before its first increment. */
    status started = increment(link, c, err);
    if (started == STATUS_OK)
        started = counter_read_value(link, c, &out->number, err);
    if (started != STATUS_OK)
        (void)undefine(link, c, &(error){0});
    return started;
}

static status adopt(tpm_link *link, const open_counter *c, uint64_t *value, error *err)
{
    AUTO(esys_freep) TPM2B_NV_PUBLIC *public = NULL;
    TRY(link_check(link, Esys_NV_ReadPublic(link->esys, c->object, NO_SESSIONS, &public, NULL),
                   "read the TPM counter", err));
    if ((public->nvPublic.attributes & JUDGED_ATTRIBUTES) != COUNTER_ATTRIBUTES)
        return fail(err, STATUS_USAGE,
                    "NV index 0x%08x is not a counter that a vault can rely on\n"
                    "make one with: tpm2_nvdefine -C o -s 8 -a "
                    "'nt=counter|authread|authwrite|no_da'",
                    c->index);
    if (!(public->nvPublic.attributes & TPMA_NV_WRITTEN))
        TRY(increment(link, c, err));
    return counter_read_value(link, c, value, err);
}

/* Should it be taken, the task is repeated. */
static status draw_index(uint32_t *index, error *err)
{
    TRY(crypto_fill(index, sizeof *index, err));
    *index = OWNER_INDEX_FIRST + *index % OWNER_INDEX_COUNT;
    return STATUS_OK;
}

static status create_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    BUFFER(pinned);
    BUFFER(name);
    ESYS_TR storage_key;
    open_counter c = {.index = (uint32_t)in->number, .object = ESYS_TR_NONE};
    TRY(storage_key_choose(link, in->secret, &storage_key, &pinned, err));
    TRY(start_session(link, storage_key, &c, err));

    TRY(c.index != 0 ? link_find(link, c.index, &c.object, err) : draw_index(&c.index, err));
    TRY(c.object == ESYS_TR_NONE ? define(link, in->secret, &c, out, err)
                                 : adopt(link, &c, &out->number, err));
    TRY(add_name(link, &c, &name, err));

    put_int(&out->bytes, "index", c.index);
    put_bytes(&out->bytes, "name", buffer_span(&name));
    put_bytes(&out->bytes, "storage_key", buffer_span(&pinned));
    return STATUS_OK;
}

status tpm_counter_create(const char *tcti, uint32_t index, span owner_password, buffer *counter,
                          uint64_t *value, error *err)
{
    if (index != 0 && !is_nv_index(index))
        return fail(err, STATUS_USAGE, "an NV index lies between 0x01000000 and 0x01ffffff");
    return tpm_call(tcti, create_task, (task_input){.secret = owner_password, .number = index},
                    counter, value, err);
}

static status counter_open(tpm_link *link, span counter, open_counter *c, error *err)
{
    BUFFER(name);
    ESYS_TR storage_key;
    TRY(tpm_counter_index(counter, &c->index, err));
    record fields = {counter};
    TRY(storage_key_find(link, record_bytes(fields, "storage_key"), &storage_key, err));
    TRY(start_session(link, storage_key, c, err));

    TRY(link_find(link, c->index, &c->object, err));
    if (c->object == ESYS_TR_NONE)
        return fail(err, STATUS_DENIED, "the TPM counter at 0x%08x is missing", c->index);
    TRY(add_name(link, c, &name, err));
    if (!span_equal(buffer_span(&name), record_bytes(fields, "name")))
        return fail(err, STATUS_DENIED, "the TPM counter at 0x%08x has been replaced", c->index);

    AUTO(auth_wipe) TPM2B_AUTH password = {0};
    span stored = record_bytes(fields, "password");
    if (stored.size == PASSWORD_SIZE) {
        memcpy(password.buffer, stored.data, PASSWORD_SIZE);
        password.size = PASSWORD_SIZE;
    }
    return link_check(link, Esys_TR_SetAuth(link->esys, c->object, &password), "use the TPM", err);
}

static status read_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    open_counter c;
    TRY(counter_open(link, in->stored, &c, err));
    return counter_read_value(link, &c, &out->number, err);
}

status tpm_counter_read(const char *tcti, span counter, uint64_t *value, error *err)
{
    return tpm_call(tcti, read_task, (task_input){.stored = counter}, NULL, value, err);
}

static status advance_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    open_counter c;
    uint64_t target = in->number;
    TRY(counter_open(link, in->stored, &c, err));
    TRY(counter_read_value(link, &c, &out->number, err));
    if (out->number + 1 == target) {
        TRY(increment(link, &c, err));
        TRY(counter_read_value(link, &c, &out->number, err));
    }
    if (out->number != target)
        return fail(err, STATUS_DENIED,
                    "the TPM counter at 0x%08x stands at %" PRIu64 ", and cannot step to %" PRIu64,
                    c.index, out->number, target);
    return STATUS_OK;
}

status tpm_counter_advance(const char *tcti, span counter, uint64_t target, error *err)
{
    return tpm_call(tcti, advance_task, (task_input){.stored = counter, .number = target}, NULL,
                    NULL, err);
}

static status retire_task(tpm_link *link, const task_input *in, task_output *out, error *err)
{
    open_counter c;
    status result = counter_open(link, in->stored, &c, err);
    if (result == STATUS_OK)
        result = counter_read_value(link, &c, &out->number, err);
    if (result != STATUS_OK)
        return result == STATUS_DENIED ? STATUS_OK : result;
    for (; out->number < in->number; out->number++)
        TRY(increment(link, &c, err));
    return counter_read_value(link, &c, &out->number, err);
}

status tpm_counter_retire(const char *tcti, span counter, uint64_t target, error *err)
{
    return tpm_call(tcti, retire_task, (task_input){.stored = counter, .number = target}, NULL,
                    NULL, err);
}
