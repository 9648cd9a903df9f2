/* Statements: the text that an officer reads and signs, and from which the service takes the terms.
 *
 * A statement is lines of "Label: value". Values are escaped, so that every character is visible,
 * and long ones continue on lines that start with "  | ", so that none can pass for another line.
 */
#pragma once

#include "base/buffer.h"

void statement_add(buffer *statement, const char *label, const char *format, ...) PRINTF_LIKE(3);

/* Takes one line off *rest, and replaces *value with its value. False if that is garbled. */
bool statement_take(span *rest, span *label, buffer *value);

/* False for any text that statement_add() could not have made safe to show. */
bool statement_is_plain(span statement);

/* Appends what a card signs: a line with the purpose, a line with the vault's id, then the body. */
void signed_text(buffer *text, const char *purpose, const char *vault_id, span body);

/* Appends the body that an officer signs to deny or to revoke. */
void decision_text(buffer *body, span statement, const char *reason);

/* The site's own reference for a request, such as CHG0012345. */
status ticket_check(const char *ticket, error *err);

#define PURPOSE_LOGIN "login"
#define PURPOSE_ENROLMENT "enrolment"
#define PURPOSE_APPROVAL "approval"
#define PURPOSE_DENIAL "denial"
#define PURPOSE_REVOCATION "revocation"
