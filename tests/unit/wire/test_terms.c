/* The terms of every kind of request, from struct to statement and back. */
#include "base/text.h"
#include "support/bytes.h"
#include "wire/request_forms.h"
#include "wire/statement.h"

#include <inttypes.h>

#define ANY_TERMS(name, its_form)                                                                  \
    AUTO(terms_free) any_terms name;                                                               \
    memset(&(name), 0, sizeof(name));                                                              \
    (name).head.form = (its_form)

typedef TERM_LIST(char) any_list;

static const term_line *const forms[] = {
    job_form,     waiver_form,   emergency_form, officer_form, setting_form,
    keyslot_form, tpm_slot_form, restore_form,   replace_form, admission_form,
    group_form,   limit_form,    resume_form,    issuer_form,  issuer_removal_form,
    backup_form,  fields_form,   suspension_form};

static error err;
static uint64_t seed = 13;

static const char *awkward_text(terms *t)
{
    BUFFER(text);
    add_awkward_text(&text, next_random(&seed) % 30, &seed);
    return terms_text(t, "%s", buffer_text(&text));
}

/* Only a line's last part can be free text. Those before it are names and numbers. */
static void fill_line(terms *t, const term_line *line, char *whole)
{
    for (size_t i = 0; i < COUNT_OF(line->parts) && line->parts[i].type; i++) {
        void *at = whole + line->parts[i].offset;
        bool is_last = i + 1 == COUNT_OF(line->parts) || !line->parts[i + 1].type;
        int64_t number = 1 + (int64_t)(next_random(&seed) % UINT32_MAX);
        if (line->parts[i].type == HOLDS_FLAG)
            *(bool *)at = true;
        else if (line->parts[i].type == HOLDS_NUMBER)
            *(int64_t *)at = number;
        else
            *(const char **)at = is_last ? awkward_text(t) : terms_text(t, "db/%" PRId64, number);
    }
}

static void fill(terms *t, const term_line *line, char *whole)
{
    for (; line->label; line++) {
        char *at = whole + line->parts[0].offset;
        for (size_t i = 0, count = line->item_size ? next_random(&seed) % 6 : 0; i < count; i++) {
            any_list list;
            terms_add(t, at, NULL, line->item_size);
            memcpy(&list, at, sizeof list);
            fill(t, line->inner, list.each + i * line->item_size);
        }
        if (line->inner && !line->item_size)
            fill(t, line->inner, at);
        else if (!line->inner && (!line->optional || next_random(&seed) % 2))
            fill_line(t, line, whole);
    }
}

static void assert_same_terms(const term_line *line, const char *got, const char *wanted)
{
    for (; line->label; line++)
        for (size_t i = 0; i < COUNT_OF(line->parts) && line->parts[i].type; i++) {
            const void *one = got + line->parts[i].offset, *other = wanted + line->parts[i].offset;
            if (line->item_size) {
                any_list ones, others;
                memcpy(&ones, one, sizeof ones);
                memcpy(&others, other, sizeof others);
                assert_int_equal(ones.count, others.count);
                for (size_t at = 0; at < ones.count * line->item_size; at += line->item_size)
                    assert_same_terms(line->inner, ones.each + at, others.each + at);
            } else if (line->inner) {
                assert_same_terms(line->inner, one, other);
            } else if (line->parts[i].type == HOLDS_TEXT && *(const char *const *)other) {
                assert_true(text_equal(*(const char *const *)one, *(const char *const *)other));
            } else {
                assert_memory_equal(one, other, line->parts[i].size);
            }
        }
}

static void write_at_random(terms *t, buffer *statement)
{
    t->id = (int64_t)(next_random(&seed) >> 1);
    t->asked = (int64_t)(next_random(&seed) % UINT32_MAX);
    t->until = t->asked + 60;
    t->kind = awkward_text(t);
    t->asked_by = awkward_text(t);
    fill(t, t->form, (char *)t);
    assert_ok(terms_write(t, statement, &err));
}

TEST(every_form_reads_back_as_the_same_struct_and_the_same_text)
{
    for (size_t round = 0; round < 100 * COUNT_OF(forms); round++) {
        ANY_TERMS(made, forms[round % COUNT_OF(forms)]);
        ANY_TERMS(back, made.head.form);
        BUFFER(statement);
        BUFFER(again);
        write_at_random(&made.head, &statement);
        assert_true(statement_is_plain(buffer_span(&statement)));
        assert_ok(terms_read(&back.head, buffer_span(&statement), &err));
        assert_same_terms(made.head.form, (char *)&back, (char *)&made);
        assert_true(back.head.id == made.head.id && back.head.asked == made.head.asked &&
                    back.head.until == made.head.until);
        assert_string_equal(back.head.kind, made.head.kind);
        assert_string_equal(back.head.asked_by, made.head.asked_by);
        assert_ok(terms_write(&back.head, &again, &err));
        assert_string_equal(buffer_text(&again), buffer_text(&statement));
    }
}

/* Reads a statement in which the lines with this label are gone, or give way to `instead`. */
static status read_edited(const term_line *form, const char *label, const char *instead)
{
    ANY_TERMS(made, form);
    ANY_TERMS(back, form);
    BUFFER(statement);
    BUFFER(edited);
    BUFFER(value);
    write_at_random(&made.head, &statement);
    for (span rest = buffer_span(&statement), found; rest.size > 0;) {
        span line = rest;
        assert_true(statement_take(&rest, &found, &value));
        if (!span_equal(found, span_of_text(label)))
            buffer_add(&edited, slice(line, 0, line.size - rest.size));
    }
    if (instead)
        buffer_printf(&edited, "%s: %s\n", label, instead);
    return terms_read(&back.head, buffer_span(&edited), &err);
}

TEST(a_missing_line_fails)
{
    static const char *const of_all[] = {"Request", "Kind", "Asked by", "Asked at", "Until"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        for (size_t j = 0; j < COUNT_OF(of_all); j++)
            assert_fails(read_edited(forms[i], of_all[j], NULL), STATUS_FAILED, of_all[j]);
        for (const term_line *line = forms[i]; line->label; line++)
            if (!line->optional && !line->inner && line->parts[0].type)
                assert_fails(read_edited(forms[i], line->label, NULL), STATUS_FAILED, line->label);
    }
    assert_fails(read_edited(emergency_form, "Secret", NULL), STATUS_FAILED, "Secret");
}

TEST(a_line_that_does_not_fit_fails)
{
    static const struct {
        const term_line *form;
        const char *label, *value;
    } misfits[] = {
        {job_form, "Request", "seven"},
        {job_form, "Request", "9223372036854775808"},
        {job_form, "Until", "2031-02-30T00:00:00Z"},
        {job_form, "Secret", "db"},
        {job_form, "Secret", "db (number -1, a password owned by ada)"},
        {job_form, "Secret", "db (number , a password owned by ada)"},
        {job_form, "Unix user", "batch (uid 1) or root"},
        {job_form, "Allows", "anything"},
        {job_form, "Host", "edge (number 1"},
        {job_form, "Reason", "a broken \\escape"},
        {waiver_form, "Account", "ada (made at noon)"},
        {emergency_form, "Released once to", "ada"},
        {group_form, "The group has approval", "x, for db"},
        {resume_form, "Envelopes from number", "1 000"},
    };
    for (size_t i = 0; i < COUNT_OF(misfits); i++)
        assert_fails(read_edited(misfits[i].form, misfits[i].label, misfits[i].value),
                     STATUS_FAILED, phrase_of("\"%s\" cannot be read", misfits[i].label).text);
}

TEST(a_line_that_the_form_lacks_is_skipped)
{
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_ok(read_edited(forms[i], "Remark", "of a later release"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_reads_back_as_the_same_struct_and_the_same_text),
        cmocka_unit_test(a_missing_line_fails),
        cmocka_unit_test(a_line_that_does_not_fit_fails),
        cmocka_unit_test(a_line_that_the_form_lacks_is_skipped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
