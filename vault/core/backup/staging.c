#include "core/backup/staging.h"

#include "core/backup/backup_archives.h"
#include "core/keys/first_custodian.h"
#include "store/copies.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>

status staging_folder(const vault *v, const char **folder, error *err)
{
    static char path[PATH_MAX]; /* outlives the stores that are opened in it */
    if (snprintf(path, sizeof path, "%s/" STAGING_FOLDER, v->host->folder) >= (int)sizeof path)
        return fail(err, STATUS_FAILED, "the state folder's path is too long");
    if (mkdir(path, 0700) != 0 && errno != EEXIST)
        return fail_errno(err, STATUS_FAILED, "cannot make %s", path);
    *folder = path;
    return STATUS_OK;
}

static status archives_place(const vault *v, buffer *path, error *err)
{
    buffer_printf(path, "%s/" STAGING_FOLDER "/archives", v->host->folder);
    return buffer_check(path, err);
}

static void remove_staged(const vault *v)
{
    BUFFER(archives);
    const char *folder;
    if (archives_place(v, &archives, &(error){0}) == STATUS_OK)
        unlink(buffer_text(&archives));
    if (staging_folder(v, &folder, &(error){0}) == STATUS_OK) {
        store_remove_files(folder);
        rmdir(folder);
    }
}

/* Nothing that was learnt from the other store may be kept. */
static void work_on(vault *v, store *s, const char *locked_because)
{
    v->store = s;
    v->settings.version = UINT64_MAX;
    half_keys_forget();
    vault_lock(v, locked_because);
}

void staging_end_trial(vault *v)
{
    if (!staging_is_on_trial(v))
        return;
    store_close(v->store);
    work_on(v, TAKE(v->own_store),
            "a restore was called off\nrestart the service, or: bursar unlock");
}

static status begin_trial(vault *v, const char *folder, error *err)
{
    store *staged;
    char own_id[sizeof v->id];
    TEXT_COPY(own_id, v->id);
    TRY(store_open(folder, &staged, err));
    store_lock(v->store);
    v->own_store = v->store;
    work_on(v, staged, WAITS_FOR_CUSTODIAN);

    status result = STATUS_OK;
    if (v->state != VAULT_LOCKED || (own_id[0] && !text_equal(own_id, v->id)))
        result = fail(err, STATUS_DENIED, "the backup does not hold this vault");
    if (result == STATUS_OK)
        result = staging_set_mark(v, err);
    if (result != STATUS_OK)
        staging_end_trial(v);
    return result;
}

status staging_accept(vault *v, const char *path, const char *archives, error *err)
{
    BUFFER(place);
    const char *folder;
    TRY(staging_folder(v, &folder, err));
    staging_end_trial(v);
    TRY(archives_place(v, &place, err));
    if (rename(archives, buffer_text(&place)) != 0)
        return fail_errno(err, STATUS_FAILED, "cannot move %s", archives);
    TRY(store_place_file(path, folder, err));
    return v->state == VAULT_UNLOCKED ? STATUS_OK : begin_trial(v, folder, err);
}

static void drop_task(task *t)
{
    t->release(t);
}

static status check_whole(vault *staged, error *err)
{
    if (store_check_whole(staged->store, err) == STATUS_OK)
        return STATUS_OK;
    return fail(err, STATUS_FAILED, "the backup fails its check, and nothing was replaced: %s",
                phrase_of("%s", err->text).text);
}

status staging_open(vault *v, vault **staged, error *err)
{
    static vault_host host; /* it starts no task: a staged vault must not move the TPM's counter */
    AUTO(vault_detachp) vault *opened = NULL;
    host = *v->host;
    host.start_task = drop_task;
    TRY(staging_folder(v, &host.folder, err));
    TRY(vault_attach(&host, &opened, err));
    if (!text_equal(opened->id, v->id))
        return fail(err, STATUS_FAILED, "no backup of this vault is waiting\nrestore it again");
    if (vault_unlock(opened, buffer_span(&v->root_key), true, err) != STATUS_OK)
        return fail(
            err, STATUS_FAILED,
            "the backup does not open with the present root key: it is from before a rekey, "
            "or was tampered with\nto try it with its own keyslots, run bursar lock, and "
            "then restore it as root");
    TRY(check_whole(opened, err));
    *staged = TAKE(opened);
    return STATUS_OK;
}

static status bring_back_archives(call *c, error *err)
{
    BUFFER(place);
    int64_t count;
    TRY(archives_place(c->v, &place, err));
    AUTO(closep) int apart = open(buffer_text(&place), O_RDONLY | O_CLOEXEC);
    if (apart < 0 && errno == ENOENT) /* release 1 staged this backup */
        return STATUS_OK;
    if (apart < 0)
        return fail_errno(err, STATUS_FAILED, "cannot read %s", buffer_text(&place));
    TRY(archives_unpack(apart, c->v->host->folder, &count, err));
    if (count > 0)
        call_notice(c, "archives of the trail that came back into the state folder: %" PRId64,
                    count);
    return STATUS_OK;
}

/* Archives only add to what is there, so they go first, and a kill in between loses nothing. */
static status overwrite(call *c, store *own, store *staged, error *err)
{
    BUFFER(aside);
    TRY(bring_back_archives(c, err));
    /* Should that be unreadable, there may well be something to keep. */
    row_key first = {0};
    bool is_empty = !store_next(own, TABLE_VAULT, "", &first) && !store_fault(own);
    for (int n = 1; !is_empty && (n == 1 || access(buffer_text(&aside), F_OK) == 0); n++) {
        buffer_truncate(&aside, 0);
        buffer_printf(&aside, "%s/" ASIDE_PREFIX "%s-%d.db", c->v->host->folder,
                      date_text(c->v->now).text, n);
        TRY(buffer_check(&aside, err));
    }
    TRY(store_overwrite(own, staged, is_empty ? NULL : buffer_text(&aside), err));
    if (is_empty)
        return STATUS_OK;
    call_notice(c, "the store that was replaced is kept as %s", buffer_text(&aside));
    if (store_withhold_tpm_slot(buffer_text(&aside), true, err) != STATUS_OK)
        call_notice(c, "it is damaged, and may still hold its TPM slot\n"
                       "move it off this host, or destroy it");
    return STATUS_OK;
}

/* A backup has no TPM slot. If the store that it replaces is whole and under the same root key,
 * that one's slot opens the pending restore after a restart. */
static status keep_own_tpm_slot(vault *v, error *err)
{
    BUFFER(row);
    error ignored;
    if (!store_has(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME))
        return STATUS_OK;
    bool found =
        store_unlock(v->own_store, buffer_span(&v->root_key), span_of_text(v->id), false,
                     &ignored) == STATUS_OK &&
        store_get(v->own_store, TABLE_KEYSLOTS, TPM_SLOT_NAME, &row, &ignored) == STATUS_OK &&
        row.size > 0;
    store_lock(v->own_store);
    return found ? store_put(v->store, TABLE_KEYSLOTS, TPM_SLOT_NAME, &row, err) : STATUS_OK;
}

static status copy_root_key(const vault *v, buffer *copy, error *err)
{
    buffer_add(copy, buffer_span(&v->root_key));
    return buffer_check(copy, err);
}

status staging_install_trial(call *c, error *err)
{
    SECRET(root_key);
    vault *v = c->v;
    uint64_t unlockings = v->unlockings;
    TRY(check_whole(v, err));
    TRY(keep_own_tpm_slot(v, err));
    TRY(copy_root_key(v, &root_key, err));
    TRY(vault_commit(v, err));
    vault_lock(v, WAITS_FOR_CUSTODIAN);
    TRY(overwrite(c, v->own_store, v->store, err));
    staging_end_trial(v);
    remove_staged(v);
    error_set(&v->locked_because, WAITS_FOR_CUSTODIAN);
    TRY(vault_unlock(v, buffer_span(&root_key), true, err));
    v->unlockings = unlockings; /* the custodian's login was to this very store */
    return STATUS_OK;
}

status staging_install(call *c, vault *staged, error *err)
{
    SECRET(root_key);
    vault *v = c->v;
    uint64_t unlockings = v->unlockings;
    status result = copy_root_key(v, &root_key, err);
    if (result == STATUS_OK)
        result = vault_commit(staged, err);
    if (result != STATUS_OK) {
        vault_detach(staged);
        return result;
    }
    vault_lock(staged, NULL);
    vault_lock(v, "a restore was interrupted\nrestart the service, or: bursar unlock");
    result = overwrite(c, v->store, staged->store, err);
    vault_detach(staged);
    remove_staged(v);

    /* Whichever store is there now goes on serving. */
    error cause;
    if (vault_unlock(v, buffer_span(&root_key), false, &cause) != STATUS_OK ||
        vault_commit(v, &cause) != STATUS_OK)
        return fail(err, STATUS_UNAVAILABLE, "%s", cause.text);
    v->unlockings =
        unlockings; /* so that `unlock --while-present` locks it when its session ends */
    v->restores++;
    return result;
}
