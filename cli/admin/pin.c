#include "login/login.h"

COMMAND(pin_change) = {
    .name = "pin change",
    .group = GROUP_HOLDERS,
    .summary = "change your PIN, on the card and in the vault",
    .details = "Asks for the PIN and a new one. If it is interrupted, you can log in with\n"
               "whichever of the two the card has.",
    .example = "bursar pin change",
    .uses = USES_LOGIN,
    .run = login_change_pin,
};

COMMAND(pin_unblock) = {
    .name = "pin unblock",
    .group = GROUP_HOLDERS,
    .summary = "give a blocked card a new PIN, with its PUK or SO PIN",
    .details = "Asks for the PUK and a new PIN. This unblocks the card alone: an account that\n"
               "is disabled needs an admin's `bursar user reset` as well.",
    .example = "bursar pin unblock",
    .uses = USES_LOGIN,
    .run = login_unblock_pin,
};
