/* libbursar: fetches secrets from the Bursar service. The caller holds no token: the kernel tells
 * the service who is asking. Build with `pkg-config --cflags --libs bursar`.
 *
 * The library never prints, exits, raises SIGPIPE or waits without a time-out. Use a handle in one
 * thread at a time; handles are independent of each other. A handle survives a restart of the
 * service, and stays usable on both sides of a fork. */
#ifndef BURSAR_H
#define BURSAR_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the calls return. The numbers equal the exit statuses of the bursar command. */
#define BURSAR_OK 0
#define BURSAR_FAILED 1      /* any other failure */
#define BURSAR_USAGE 2       /* a bad argument or name, or too short a buffer */
#define BURSAR_DENIED 3      /* not approved; the same whether or not the secret exists */
#define BURSAR_UNAVAILABLE 4 /* the service is unreachable, locked or degraded: worth retrying */
#define BURSAR_LOGIN 5       /* a login failed; no call here logs in */
#define BURSAR_POLICY 6      /* against policy, such as an overdue password */

typedef struct bursar bursar;
typedef struct bursar_secret bursar_secret;

/* Connects. A NULL path means BURSAR_SOCKET, then the default. A failure leaves *vault NULL. */
int bursar_open(bursar **vault, const char *socket_path);

/* The name is a secret's, or NAME:KEY for one of its fields, as in "db/payroll:username".
 * A failure leaves *secret NULL. A secret outlives the handle that fetched it. */
int bursar_get(bursar *vault, const char *name, bursar_secret **secret);

void bursar_close(bursar *vault); /* accepts NULL */

const char *bursar_secret_data(const bursar_secret *secret); /* NUL-terminated; may hold NULs */
size_t bursar_secret_size(const bursar_secret *secret);
void bursar_secret_free(bursar_secret *secret); /* wipes; accepts NULL */

/* One call into the caller's buffer, for COBOL and foreign-function interfaces. Adds no NUL.
 * With too short a buffer it writes nothing, sets *size and returns BURSAR_USAGE. After any other
 * failure *size is 0. */
int bursar_read(const char *name, void *buffer, size_t capacity, size_t *size);

const char *bursar_strerror(int status);

/* Why the handle's latest call failed, as one line for a log, or "" if it did not. With NULL, the
 * same for this thread's latest bursar_open() or bursar_read(). It lasts until the next such call,
 * and never holds a value. */
const char *bursar_last_error(const bursar *vault);

#ifdef __cplusplus
}
#endif

#endif
