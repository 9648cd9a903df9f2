#include "scan/key.h"

#include <ctype.h>

enum { KEY_REACH = 100 };

/* A word that ends in one of these names a password, whatever comes before: pgpassword. */
static const char *const clear_stems[] = {"password", "passwd",  "passphrase", "passwort",
                                          "passcode", "passwrd", "pword",      "pswd",
                                          "pwd",      "passw"};

/* These do so surely when joined to an owner, as in rootpw, and perhaps otherwise. */
static const char *const short_stems[] = {"pass", "pw", "psw"};

static const char owners[] =
    "db user admin root store key keystore truststore trust smtp ftp sftp ssh ssl require mysql pg "
    "sql my new old bind master test mail email auth ldap http src dest srcstore deststore srckey "
    "destkey redis mongo vnc wifi login app api sa sys cert git svn imap pop proxy mq default "
    "database account client server sudo become zip ora oracle rpc priv u ";

/* Joined to a short stem, these make another word. */
static const char other_compounds[] =
    "com sur over under tres encom out re ask get last one no kee ";

/* After the stem, these leave it a password. */
static const char neutral_after[] =
    "confirmation confirm confirmed again repeat retype verify "
    "value val str string plain plaintext "
    "clear cleartext raw default new old current prod production "
    "dev test local bytes chars a b one "
    "two first second wrong valid good bad correct admin root db secret word phrase wd ";

/* After the stem, these make it something else. */
static const char other_after[] =
    "file files filename path dir folder url uri link endpoint route page view template form field "
    "fields input box button btn label lbl title text hint prompt placeholder message msg error "
    "err "
    "errors warning help tip tooltip description desc caption header name names id ids key keys "
    "param parameter property prop attr attribute column col table option opt flag arg env var "
    "variable length len min max minimum maximum size count limit age days expiry expires expire "
    "expired expiration lifetime timeout time date at history policy rule rules pattern regex "
    "regexp "
    "format type mode method scheme algorithm algo encoder encoding encryption hash hashed hasher "
    "digest salt crypt strength score complexity required enabled disabled enable allowed reset "
    "change changed update updated recovery token auth authentication check validator validation "
    "provider class callback handler command cmd program script helper source ref reference arn "
    "selector locator xpath icon style color mask char charset characters prefix suffix status "
    "state "
    "success failed failure invalid mismatch match empty missing incorrect through thru rate by "
    "index version generator manager service stdin fd query sql event action tag set protected "
    "encrypted crypted ciphertext bcrypt verifier quality md sha mgr host hosts port visible "
    "visibility too is not must level list ";

/* Before the stem, these suggest a question, an action or a label. */
static const char doubtful_before[] =
    "use has is show hide forgot forgotten lost reset change enter ask prompt read require "
    "requires "
    "allow disable need needs no without remember save generate toggle label lbl msg "
    "message "
    "error err hint title text txt btn button input field column col param prop property attr "
    "attribute pref extra arg opt option tag action event route path type hashed encrypted "
    "crypted missing empty permit skip validate get find send recover update edit select str ids "
    "on ";

/* Before "pass", these make it a traversal or a verdict. */
static const char other_passes[] =
    "render first second third last next single multi one two low high band by proxy fastcgi uwsgi "
    "scgi grpc shadow compiler must should will all check sub pre post final forward backward "
    "boarding color depth draw light stage status result expected num total n ";

static bool is_key_byte(uint8_t byte)
{
    return isalnum(byte) || byte == '_' || byte == '-' || byte == '.';
}

span key_around(span text, size_t at)
{
    size_t start = at;
    size_t end = at;
    while (at - start < KEY_REACH && is_key_byte(byte_at(text, start - 1)))
        start--;
    if (byte_at(text, start - 1) == '\\' && is_one_of(text.data[start], "nrt"))
        start++;
    while (is_one_of(text.data[start], "-."))
        start++;
    /* In password.equals(x) the name ends at the dot, but in password.length=8 it goes on. */
    size_t last_dot = 0;
    for (; end - at < KEY_REACH && is_key_byte(byte_at(text, end)); end++)
        last_dot = text.data[end] == '.' ? end : last_dot;
    if (last_dot && byte_at(text, end) == '(')
        end = last_dot;
    return slice(text, start, end);
}

/* The length of what precedes `stem` at the end of `word`, or -1. */
static int lead_before(const char *word, const char *stem)
{
    size_t length = strlen(word);
    size_t tail = strlen(stem);
    return length >= tail && strcmp(word + length - tail, stem) == 0 ? (int)(length - tail) : -1;
}

static key_class classify_word(const char *word)
{
    if (!strchr(word, 'p') || strcmp(word, "stopword") == 0)
        return KEY_UNRELATED;
    for (size_t i = 0; i < COUNT_OF(clear_stems); i++)
        if (lead_before(word, clear_stems[i]) >= 0)
            return KEY_PASSWORD;
    for (size_t i = 0; i < COUNT_OF(short_stems); i++) {
        char owner[LONGEST_WORD + 1] = "";
        int lead = lead_before(word, short_stems[i]);
        if (lead == 0)
            return KEY_SHORT;
        if (lead > 0 && word_in(memcpy(owner, word, (size_t)lead), owners))
            return KEY_PASSWORD;
        if (lead > 1 && !word_in(owner, other_compounds) && !word_in(owner, other_passes))
            return KEY_SHORT;
    }
    return KEY_UNRELATED;
}

bool word_means_password(const char *word)
{
    return classify_word(word) != KEY_UNRELATED;
}

bool words_describe_other(const words *split, size_t from)
{
    return any_word_in(split, from, split->count, other_after);
}

/* Only the last part of a dotted name can turn its meaning: action.mail.password is a password. */
static size_t first_word_of_last_part(span key, const words *split)
{
    words last;
    size_t start = key.size;
    while (start > 0 && key.data[start - 1] != '.')
        start--;
    words_split(slice(key, start, key.size), &last);
    return split->count - last.count;
}

/* passValue, and Palau in PW or en_PW. */
static bool is_verb_or_country(span key, const words *split, size_t stem)
{
    if (text_has_at(key, back_by(key.size, 2), "PW"))
        return key.size == 2 || (key.size == 5 && islower(key.data[0]));
    return stem == 0 && split->count > 1 && word_in(split->word[1], "value val string str bytes ");
}

key_class key_classify(span key)
{
    words split;
    words_split(key, &split);
    key_class found = KEY_UNRELATED;
    size_t stem = split.count;
    while (stem > 0 && found == KEY_UNRELATED)
        found = classify_word(split.word[--stem]);
    if (found == KEY_UNRELATED || words_describe_other(&split, stem + 1))
        return KEY_UNRELATED;

    if (stem > 0 && word_in(split.word[stem - 1], "hashed encrypted crypted "))
        return KEY_UNRELATED;

    if (found == KEY_SHORT && stem > 0) {
        if (word_in(split.word[stem - 1], owners) && strcmp(split.word[stem - 1], "proxy") != 0)
            found = KEY_PASSWORD;
        else if (word_in(split.word[stem - 1], other_passes))
            found = KEY_DOUBTFUL;
    }
    if (found == KEY_SHORT && is_verb_or_country(key, &split, stem))
        return KEY_DOUBTFUL;
    for (size_t i = stem + 1; i < split.count; i++)
        if (!word_in(split.word[i], neutral_after))
            return found == KEY_PASSWORD ? KEY_DOUBTFUL : KEY_UNRELATED;
    size_t first = first_word_of_last_part(key, &split);
    return any_word_in(&split, first, stem, doubtful_before) ? KEY_DOUBTFUL : found;
}
