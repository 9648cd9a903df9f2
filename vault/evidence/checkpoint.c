#include "evidence/checkpoint.h"

#include "base/text.h"
#include "wire/terms.h"

typedef struct {
    terms head;
    checkpoint point;
    const char *purpose, *vault, *after_link, *link, *lines, *final;
} checkpoint_terms;

#define AT(member) MEMBER_OF(checkpoint_terms, member)
static const term_line checkpoint_form[] = {{"Bursar", "{}", {AT(purpose)}},
                                            {"Vault", "{}", {AT(vault)}},
                                            {"Signed at", "{time}", {AT(point.time)}},
                                            {"Part", "{}", {AT(point.part)}},
                                            {"After", "{}", {AT(point.after)}},
                                            {"After link", "{}", {AT(after_link)}},
                                            {"Through", "{}", {AT(point.through)}},
                                            {"Link", "{}", {AT(link)}},
                                            {"Failing", "{}", {AT(point.failing)}},
                                            {"SHA-256", "{}", {AT(lines)}},
                                            {"Final", "{}", {AT(final)}},
                                            {0}};

void checkpoint_write(const checkpoint *point, buffer *text)
{
    AUTO(terms_free)
    checkpoint_terms t = {{checkpoint_form, .is_bare = true}, *point, "checkpoint", point->vault};
    t.after_link = terms_hex(&t.head, SPAN_OF(point->after_link.bytes));
    t.link = terms_hex(&t.head, SPAN_OF(point->link.bytes));
    t.lines = terms_hex(&t.head, SPAN_OF(point->lines.bytes));
    t.final = point->is_final ? "yes" : "no";
    (void)terms_write(&t.head, text, &(error){0}); /* the buffer keeps the failure */
}

static bool read_digest(const char *hex, digest *value)
{
    BUFFER(bytes);
    return buffer_add_unhex(&bytes, span_of_text(hex)) && bytes.size == DIGEST_SIZE &&
           memcpy(value->bytes, bytes.data, DIGEST_SIZE);
}

bool checkpoint_read(span text, checkpoint *point)
{
    AUTO(terms_free) checkpoint_terms t = {{checkpoint_form, .is_bare = true}};
    if (terms_read(&t.head, text, &(error){0}) != STATUS_OK || !text_equal(t.purpose, "checkpoint"))
        return false;
    *point = t.point;
    TEXT_COPY(point->vault, t.vault);
    point->is_final = text_equal(t.final, "yes");
    return read_digest(t.after_link, &point->after_link) && read_digest(t.link, &point->link) &&
           read_digest(t.lines, &point->lines);
}
