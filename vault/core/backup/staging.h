/* A backup that has been received waits in the folder `restore` of the state folder, until it has
 * been checked with the root key and may take the vault's place.
 *
 * A locked or empty vault has no key to check it with. It puts the backup on trial: the service
 * works on that store instead, so that its custodians can present their cards. A restart ends a
 * trial, and leaves the vault as it was. */
#pragma once

#include "core/engine/restore_state.h"

status staging_folder(const vault *v, const char **folder, error *err); /* makes it if need be */

/* Takes over a database file, and the archives that came with it. On a vault that is not unlocked,
 * that begins a trial. */
status staging_accept(vault *v, const char *path, const char *archives, error *err);

void staging_end_trial(vault *v);

/* Opens the staged backup of an unlocked vault with the same root key, and checks it in full. */
status staging_open(vault *v, vault **staged, error *err);

/* Both commit the backup, keep the present store aside, and go on unlocked with the backup in its
 * place. The first is for a trial that a custodian has unlocked. The second takes over what
 * staging_open() gave, and drops what the present vault has not committed. */
status staging_install_trial(call *c, error *err);
status staging_install(call *c, vault *staged, error *err);
