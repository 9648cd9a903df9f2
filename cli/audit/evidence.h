/* What a card signed, as files for `openssl dgst -verify`. */
#pragma once

#include "base/record.h"
#include "frame/command.h"

/* Writes each "signed" of a reply. `name` tells the files of this request or day from those of
 * others. They are listed on stdout, unless `in` is NULL. */
status evidence_write(const invocation *in, record reply, const char *folder, const char *name,
                      error *err);
