#include "scan/pattern.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

struct pattern {
    pcre2_code *code;
    bool has_jit;
    const uint8_t *first_bytes; /* a bit for each that a subject may start with, or NULL for all */
};

status pattern_compile(const char *source, bool anchored, pattern **made, error *err)
{
    int cause;
    PCRE2_SIZE at;
    uint32_t flags = PCRE2_CASELESS | PCRE2_DOLLAR_ENDONLY | (anchored ? PCRE2_ANCHORED : 0);
    pcre2_code *code =
        pcre2_compile((PCRE2_SPTR)source, PCRE2_ZERO_TERMINATED, flags, &cause, &at, NULL);
    if (!code) {
        PCRE2_UCHAR words[120];
        pcre2_get_error_message(cause, words, sizeof words);
        return fail(err, STATUS_FAILED, "cannot compile %s: %s at %zu", source, words, at);
    }
    pattern *p = *made = calloc(1, sizeof *p);
    if (!p) {
        pcre2_code_free(code);
        return fail_memory(err);
    }
    p->code = code;
    /* Where executable memory is forbidden this fails, and PCRE2 interprets the pattern. */
    p->has_jit = pcre2_jit_compile(code, PCRE2_JIT_COMPLETE) == 0;
    if (anchored)
        (void)pcre2_pattern_info(code, PCRE2_INFO_FIRSTBITMAP, &p->first_bytes);
    return STATUS_OK;
}

void pattern_free(pattern *p)
{
    if (p)
        pcre2_code_free(p->code);
    free(p);
}

bool pattern_may_start(const pattern *p, uint8_t byte)
{
    return !p->first_bytes || (p->first_bytes[byte / 8] >> byte % 8 & 1);
}

status matcher_open(matcher *m, error *err)
{
    *m = (matcher){.data = pcre2_match_data_create(4, NULL)};
    return m->data ? STATUS_OK : fail_memory(err);
}

void matcher_close(matcher *m)
{
    pcre2_match_data_free(TAKE(m->data));
}

static bool match(const pattern *p, span subject, uint32_t flags, matcher *m)
{
    const uint8_t *text = subject.data ? subject.data : (const uint8_t *)"";
    int groups = (p->has_jit ? pcre2_jit_match : pcre2_match)(p->code, text, subject.size, 0, flags,
                                                              m->data, NULL);
    if (groups == PCRE2_ERROR_JIT_STACKLIMIT) /* the interpreter uses the heap */
        groups = pcre2_match(p->code, text, subject.size, 0, flags | PCRE2_NO_JIT, m->data, NULL);
    if (groups < 0) {
        m->failed |= groups != PCRE2_ERROR_NOMATCH;
        return false;
    }
    const PCRE2_SIZE *at = pcre2_get_ovector_pointer(m->data);
    m->whole = (span){text + at[0], at[1] - at[0]};
    m->group = groups > 1 && at[2] != PCRE2_UNSET ? (span){text + at[2], at[3] - at[2]} : (span){0};
    return true;
}

bool pattern_matches(const pattern *p, span subject, matcher *m)
{
    return match(p, subject, 0, m);
}

bool pattern_matches_cut(const pattern *p, span subject, matcher *m)
{
    return match(p, subject, PCRE2_NOTBOL, m);
}
