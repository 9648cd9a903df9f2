/* Judges a name: is what it holds a password, or something about passwords? */
#pragma once

#include "scan/words.h"

typedef enum {
    KEY_UNRELATED, /* bypass, password_min_length, PASSWORD_FILE */
    KEY_DOUBTFUL,  /* forgot_password, password_staging: the value must speak for itself */
    KEY_SHORT,     /* pass, pw: these have other meanings */
    KEY_PASSWORD,  /* db.password, PGPASSWORD, keyStorePass */
} key_class;

/* Every name of a password holds one of these. */
#define KEY_KEYWORDS "pass pw psw "

/* The whole name round the byte at `at`, without the dashes of an option. */
span key_around(span text, size_t at);

key_class key_classify(span key);

/* True for "password", "dbpwd", "pass" and the like. */
bool word_means_password(const char *word);

/* True if one of these words makes a name describe something else: "field", "length", "error". */
bool words_describe_other(const words *split, size_t from);
