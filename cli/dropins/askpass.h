/* SSH_ASKPASS and SUDO_ASKPASS. */
#pragma once

#include "base/buffer.h"

/* Whether the prompt asks for the present password or passphrase, and for nothing else. */
bool askpass_is_for_password(span prompt);
