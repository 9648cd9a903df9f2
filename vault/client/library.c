#include "client/bursar.h"

#include "base/text.h"
#include "client/fetch.h"

#include <pthread.h>
#include <string.h>
#include <sys/stat.h>

_Static_assert(BURSAR_FAILED == STATUS_FAILED && BURSAR_USAGE == STATUS_USAGE &&
                   BURSAR_DENIED == STATUS_DENIED && BURSAR_UNAVAILABLE == STATUS_UNAVAILABLE &&
                   BURSAR_LOGIN == STATUS_LOGIN && BURSAR_POLICY == STATUS_POLICY,
               "the API's codes are the exit statuses");

struct bursar {
    buffer path;
    connection service;
    /* The service judges a connection by who opened it, so nobody else may use it. */
    pid_t opened_by;
    uid_t opened_as;
    struct stat socket;
    error last;
};

struct bursar_secret {
    buffer value;
};

/* A key, since thread-local storage would make the library need the dynamic loader too. */
static pthread_key_t thread_error_key;
static bool have_thread_error_key;

static void make_thread_error_key(void)
{
    have_thread_error_key = pthread_key_create(&thread_error_key, free) == 0;
}

static char *thread_error(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_thread_error_key);
    return have_thread_error_key ? pthread_getspecific(thread_error_key) : NULL;
}

/* Leaves in *err one printable line, or nothing after a success. */
static int settle(status result, error *err)
{
    BUFFER(shown);
    span line;
    for (span rest = span_of_text(result == STATUS_OK ? "" : err->text);
         span_take_line(&rest, &line);) {
        buffer_add_text(&shown, shown.size > 0 ? "; " : "");
        text_display(&shown, line, false);
    }
    TEXT_COPY(err->text, buffer_text(&shown));
    return (int)result;
}

static int settle_for_thread(status result, error *err)
{
    settle(result, err);
    AUTO(freep) char *earlier = thread_error();
    AUTO(freep) char *latest = result == STATUS_OK ? NULL : strdup(err->text);
    if (have_thread_error_key && pthread_setspecific(thread_error_key, latest) == 0)
        latest = NULL;
    else
        earlier = NULL;
    return (int)result;
}

/* A program that becomes a daemon closes every descriptor, and the number is then given out
 * again. That file must be neither written to nor closed. */
static bool still_holds_socket(const bursar *vault)
{
    struct stat now;
    return vault->service.fd >= 0 && fstat(vault->service.fd, &now) == 0 &&
           now.st_dev == vault->socket.st_dev && now.st_ino == vault->socket.st_ino;
}

static void disconnect(bursar *vault)
{
    if (!still_holds_socket(vault))
        vault->service.fd = -1;
    connection_close(&vault->service);
}

static status reconnect(bursar *vault, error *err)
{
    disconnect(vault);
    TRY(connection_open(&vault->service, buffer_text(&vault->path), err));
    vault->opened_by = getpid();
    vault->opened_as = geteuid();
    if (fstat(vault->service.fd, &vault->socket) == 0)
        return STATUS_OK;
    connection_close(&vault->service);
    return fail_errno(err, STATUS_FAILED, "cannot examine the connection");
}

static bool is_connected(const bursar *vault)
{
    return vault->opened_by == getpid() && vault->opened_as == geteuid() &&
           still_holds_socket(vault);
}

static status fetch_once(bursar *vault, const fetch *wanted, buffer *value, error *err)
{
    record reply = {0};
    field first;
    status result = fetch_values(&vault->service, wanted, &reply, err);
    record values = record_inner(reply, "values");
    if (result == STATUS_OK && record_next(&values, &first)) {
        buffer_add(value, first.bytes);
        result = buffer_check(value, err);
    }
    buffer_truncate(&vault->service.reply, 0);

    /* A reply that came late would otherwise be taken for the answer to the next question. */
    if (result != STATUS_OK)
        disconnect(vault);
    return result;
}

static status fetch_one(bursar *vault, const char *name, buffer *value, error *err)
{
    fetch wanted = {&name, 1, FOR_SELF};
    TRY(fetch_check_names(&wanted, err));
    if (is_connected(vault)) {
        /* The service may have restarted, or ended the connection as idle. */
        status result = fetch_once(vault, &wanted, value, err);
        if (result != STATUS_UNAVAILABLE || vault->service.timed_out)
            return result;
    }
    TRY(reconnect(vault, err));
    return fetch_once(vault, &wanted, value, err);
}

void bursar_close(bursar *vault)
{
    if (!vault)
        return;
    disconnect(vault);
    buffer_free(&vault->path);
    free(vault);
}
DEFINE_AUTO(bursar, bursar_close)

void bursar_secret_free(bursar_secret *secret)
{
    if (secret)
        buffer_free(&secret->value);
    free(secret);
}
DEFINE_AUTO(bursar_secret, bursar_secret_free)

/* The path is made absolute, so that the handle finds the service again after a chdir(). */
static status remember_path(bursar *vault, const char *path, error *err)
{
    AUTO(freep) char *folder = path[0] == '/' ? NULL : getcwd(NULL, 0);
    if (folder && strlen(folder) + 1 + strlen(path) <= LONGEST_SOCKET_PATH)
        buffer_printf(&vault->path, "%s/", folder);
    buffer_add_text(&vault->path, path);
    return buffer_check(&vault->path, err);
}

static status open_handle(bursar **opened, const char *socket_path, error *err)
{
    if (!opened)
        return fail(err, STATUS_USAGE, "bursar_open() needs a place for the handle");
    *opened = NULL;
    AUTO(bursar_closep) bursar *vault = calloc(1, sizeof *vault);
    if (!vault)
        return fail_memory(err);
    vault->service.fd = -1;
    TRY(remember_path(vault, connection_path(socket_path), err));
    TRY(reconnect(vault, err));
    *opened = TAKE(vault);
    return STATUS_OK;
}

int bursar_open(bursar **vault, const char *socket_path)
{
    error err;
    return settle_for_thread(open_handle(vault, socket_path, &err), &err);
}

static status get_secret(bursar *vault, const char *name, bursar_secret **fetched, error *err)
{
    if (!fetched)
        return fail(err, STATUS_USAGE, "bursar_get() needs a place for the secret");
    *fetched = NULL;
    if (!vault)
        return fail(err, STATUS_USAGE, "bursar_get() needs a handle from bursar_open()");
    AUTO(bursar_secret_freep) bursar_secret *secret = calloc(1, sizeof *secret);
    if (!secret)
        return fail_memory(err);
    secret->value.locked = true;
    TRY(fetch_one(vault, name, &secret->value, err));
    *fetched = TAKE(secret);
    return STATUS_OK;
}

int bursar_get(bursar *vault, const char *name, bursar_secret **secret)
{
    error err;
    if (!vault)
        return settle_for_thread(get_secret(NULL, name, secret, &err), &err);
    return settle(get_secret(vault, name, secret, &vault->last), &vault->last);
}

const char *bursar_secret_data(const bursar_secret *secret)
{
    return secret ? buffer_text(&secret->value) : NULL;
}

size_t bursar_secret_size(const bursar_secret *secret)
{
    return secret ? secret->value.size : 0;
}

static status read_into(const char *name, void *room, size_t capacity, size_t *size, error *err)
{
    AUTO(bursar_closep) bursar *vault = NULL;
    SECRET(value);
    if (size)
        *size = 0;
    if (!size || (!room && capacity > 0))
        return fail(err, STATUS_USAGE, "bursar_read() needs a buffer and a place for the size");
    TRY(fetch_check_names(&(fetch){&name, 1}, err));
    TRY(open_handle(&vault, NULL, err));
    TRY(fetch_one(vault, name, &value, err));

    *size = value.size;
    if (value.size > capacity)
        return fail(err, STATUS_USAGE, "the buffer of %zu bytes is too short for %s", capacity,
                    name);
    if (value.size > 0)
        memcpy(room, value.data, value.size);
    return STATUS_OK;
}

int bursar_read(const char *name, void *buffer_start, size_t capacity, size_t *size)
{
    error err;
    return settle_for_thread(read_into(name, buffer_start, capacity, size, &err), &err);
}

const char *bursar_strerror(int status_code)
{
    static const char *const words[] = {
        [BURSAR_OK] = "done",
        [BURSAR_FAILED] = "failed",
        [BURSAR_USAGE] = "wrong usage or unusable input",
        [BURSAR_DENIED] = "not approved or not permitted",
        [BURSAR_UNAVAILABLE] = "the service is unreachable, locked or degraded",
        [BURSAR_LOGIN] = "login failed",
        [BURSAR_POLICY] = "against policy",
    };
    return status_code >= 0 && (size_t)status_code < COUNT_OF(words) ? words[status_code]
                                                                     : "unknown status";
}

const char *bursar_last_error(const bursar *vault)
{
    const char *text = vault ? vault->last.text : thread_error();
    return text ? text : "";
}
