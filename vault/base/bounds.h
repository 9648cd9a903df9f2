/* Every limit that a user can meet. docs/reference/commands.md lists them. */
#pragma once

#include <stddef.h>

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)

#define LIMIT_NAME ((size_t)200)
#define LIMIT_HOST_NAME ((size_t)63) /* or a group's; PostgreSQL cuts off a longer role */
#define LIMIT_VALUE MIB
#define LIMIT_FIELD_KEY ((size_t)40)
#define LIMIT_FIELD_TEXT KIB
#define LIMIT_FIELDS (2 * KIB) /* all the fields of one account, as they are stored */
#define LIMIT_GRACE 10         /* seconds, since fetches wait meanwhile */
#define LIMIT_STANDBY_GRACE (30 * DAY)
#define LIMIT_FREE_TEXT (16 * KIB)
#define LIMIT_INPUT_FILE (64 * MIB)   /* a template, map or import file */
#define LIMIT_IMPORT ((size_t)100000) /* values in one import */
#define LIMIT_CRL (64 * MIB)          /* in DER */
#define LIMIT_PIN ((size_t)255)
#define LIMIT_NAMES_AT_ONCE ((size_t)1000) /* in one fetch or one request */
#define LIMIT_FETCH (4 * MIB)              /* all the values of one fetch together */
#define LIMIT_STATEMENT MIB                /* the text of one request */
#define LIMIT_SCRIPT_TEXT (256 * KIB)      /* of a script that an officer is shown */
#define LIMIT_PINNED_GIB 16                /* a program or a script */
#define LIMIT_PINNED_FILE ((unsigned long long)LIMIT_PINNED_GIB * KIB * MIB)
#define LIMIT_CONNECTIONS ((size_t)4096)
#define LIMIT_EVENTS ((size_t)10000) /* that wait for event_program */

#define DEFAULT_SOCKET "/run/bursar/bursar.sock"
#define ROOT_SOCKET_MARK "security.bursar" /* an extended attribute: see client/server.h */
#define SERVICE_USER "bursar"
#define COURIER_USER "bursar-courier"
