/* The fleet's tables, and all the SQL. Each host has one row for the latest envelope that goes down
 * to it, and one for the latest receipt that it sends up. A new parcel replaces the old one. */
#pragma once

#include "courier/database.h"

/* A host listens under its own name, which has no space. */
#define AUTHORITY_CHANNEL "bursar authority"

/* For the authority's role: makes the tables if there are none, and then owns them. */
status mailboxes_create(PGconn *db, error *err);

/* Appends the charter, or nothing if no authority has written one. */
status mailboxes_read_charter(PGconn *db, buffer *charter, error *err);
status mailboxes_write_charter(PGconn *db, span charter, error *err);

/* Each also wakes the other end. */
status mailboxes_post_envelope(PGconn *db, const char *host, span parcel, error *err);
status mailboxes_post_receipt(PGconn *db, const char *host, span parcel, error *err);

/* Both give rows of host, parcel and the parcel's hash. */
enum { COLUMN_HOST, COLUMN_PARCEL, COLUMN_HASH };
status mailboxes_read_envelope(PGconn *db, const char *host, span unless_hash, PGresult **rows,
                               error *err);
status mailboxes_read_receipts(PGconn *db, span after_host, PGresult **rows, error *err);

/* Leaves a receipt alone that has replaced it meanwhile, or that its host keeps locked. */
status mailboxes_delete_receipt(PGconn *db, span host, span hash, error *err);
