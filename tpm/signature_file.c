#include "tpm/signature_file.h"

#include "base/text.h"

#include <openssl/evp.h>

enum { BANK_DEPTH = 1, ENTRY_DEPTH = 3, LONGEST_BASE64 = 2048 };

typedef struct {
    span pkfp, pol, sig, ref;
} entry;

/* Steps *at from an opening quotation mark to the closing one. Escapes stay as they are. */
static span take_string(span text, size_t *at)
{
    size_t start = ++*at;
    while (*at < text.size && byte_at(text, *at) != '"')
        *at += byte_at(text, *at) == '\\' ? 2 : 1;
    return slice(text, start, *at);
}

static bool is(span text, const char *word)
{
    return span_equal(text, span_of_text(word));
}

static void keep_member(entry *e, span name, span value)
{
    span *member = is(name, "pkfp")  ? &e->pkfp
                   : is(name, "pol") ? &e->pol
                   : is(name, "sig") ? &e->sig
                   : is(name, "ref") ? &e->ref
                                     : NULL;
    if (member)
        *member = value;
}

/* Some writers of JSON put a backslash before each slash. */
static bool add_unbase64(buffer *b, span text)
{
    uint8_t plain[LONGEST_BASE64], bytes[LONGEST_BASE64];
    int length = 0, padding = 0;
    if (text.size > sizeof plain)
        return false;
    for (size_t at = 0; at < text.size; at++) {
        if (text.data[at] != '\\')
            plain[length++] = text.data[at];
        padding += text.data[at] == '=';
    }
    int size = EVP_DecodeBlock(bytes, plain, length) - padding;
    if (size > 0)
        buffer_add(b, (span){bytes, (size_t)size});
    return size > 0;
}

/* An entry with a policy reference was signed for another purpose. */
static signature_match judge(const entry *e, span bank, const char *pkfp, span policy,
                             buffer *signature)
{
    BUFFER(signed_policy);
    if (e->sig.size == 0)
        return SIGNATURES_NONE;
    if (!is(bank, "sha256"))
        return SIGNATURES_OF_OTHER_BANKS;
    if (!is(e->pkfp, pkfp))
        return SIGNATURES_BY_OTHER_KEYS;
    if (e->ref.size > 0 || !buffer_add_unhex(&signed_policy, e->pol) ||
        !span_equal(buffer_span(&signed_policy), policy))
        return SIGNATURES_OF_OTHER_POLICIES;
    return add_unbase64(signature, e->sig) ? SIGNATURE_FOUND : SIGNATURES_NONE;
}

signature_match signature_file_find(span text, const char *pkfp, span policy, buffer *signature)
{
    signature_match best = SIGNATURES_NONE;
    span bank = {0}, name = {0};
    entry e = {0};
    bool is_value = false;
    int64_t depth = 0;
    for (size_t at = 0; at < text.size && best != SIGNATURE_FOUND; at++) {
        uint8_t mark = text.data[at];
        if (mark == '"') {
            span string = take_string(text, &at);
            if (depth == ENTRY_DEPTH && is_value)
                keep_member(&e, name, string);
            else
                *(depth == BANK_DEPTH ? &bank : &name) = string;
        } else if (mark == '}' && depth == ENTRY_DEPTH) {
            signature_match match = judge(&e, bank, pkfp, policy, signature);
            best = match > best ? match : best;
            e = (entry){0};
        }
        depth += is_one_of(mark, "{[") - is_one_of(mark, "}]");
        is_value = mark == ':' || (is_value && is_one_of(mark, " \t\r\n"));
    }
    return best;
}
