/* The inside of a word, as each shell quotes it in its own output. */
#pragma once

#include "base/buffer.h"

typedef enum {
    BASH_SINGLE,
    DASH_SINGLE, /* and busybox */
    ZSH_SINGLE,  /* and mksh */
    KSH_DOLLAR,  /* $'...' */
    BASH_DOUBLE,
    COMMON_STYLES, /* those above are all that printable text meets, apart from printf %q */
    BASH_DOLLAR = COMMON_STYLES,
    ZSH_DOLLAR,
    MKSH_DOLLAR,
    BASH_PRINTF,
    ZSH_PRINTF,
    COREUTILS_PRINTF,
    QUOTING_STYLES
} quoting_style;

typedef struct {
    quoting_style style;
    bool in_utf8;  /* the shell's locale */
    bool is_whole; /* the word goes on at both ends, so inner quotes open and close there */
    bool assigns;  /* ksh takes the word for NAME=VALUE, and opens its quotes after = or == */
} spelling;

/* Appends the text without the quotes at the word's ends. */
void shell_spell(buffer *out, const spelling *s, span text);
