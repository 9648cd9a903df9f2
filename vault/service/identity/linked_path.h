/* Paths that lead through links, such as /opt/pay/current/job.sh. They are followed as the service
 * sees them, never as the caller does. All of this may block. */
#pragma once

#include "service/identity/held_file.h"

/* Whether the path now leads to this file under this very name: a hard link elsewhere is not it. */
bool linked_path_leads_to(const char *path, const held_file *file);

/* Whether a link on the path may have led to the file before it was moved. The file's own path must
 * differ from the present target's in one name that a link supplies, as releases/1 does from
 * releases/2, and those two must have one owner. */
bool linked_path_led_to(const char *path, const held_file *file);
