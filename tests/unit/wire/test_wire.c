/* Frames, and the statements that officers sign. */
#include "support/bytes.h"
#include "support/statements.h"
#include "wire/frame.h"

TEST(the_frame_encoding_never_changes)
{
    error err;
    BUFFER(frame);
    frame_begin_request(&frame, "get");
    assert_ok(frame_finish(&frame, FRAME_LIMIT_REQUEST, &err));
    assert_hex(buffer_span(&frame), "425352010000000c"
                                    "026f70740000000467657400");
}

TEST(a_frame_arrives_whole_however_it_is_split)
{
    error err;
    record message;
    uint64_t seed = 7;
    BUFFER(value);
    BUFFER(stream);
    add_random_bytes(&value, 300, &seed);
    frame_begin(&stream);
    put_bytes(&stream, "value", buffer_span(&value));
    assert_ok(frame_finish(&stream, KIB, &err));
    size_t whole = stream.size, size = 0;
    buffer_add_text(&stream, "the next frame");

    for (size_t received = 0; received <= stream.size; received++) {
        assert_ok(frame_measure((span){stream.data, received}, KIB, &size, &err));
        assert_int_equal(size, received < FRAME_HEADER_SIZE ? FRAME_HEADER_SIZE : whole);
    }
    assert_ok(frame_parse((span){stream.data, size}, &message, &err));
    assert_same_bytes(record_bytes(message, "value"), buffer_span(&value));
    for (size_t cut = 0; cut < whole; cut++)
        if (cut != FRAME_HEADER_SIZE)
            assert_int_equal(frame_parse((span){stream.data, cut}, &message, &err), STATUS_USAGE);
}

TEST(a_header_alone_is_enough_to_refuse_a_frame)
{
    error err;
    size_t size;
    assert_ok(frame_measure(BYTES("BSR\1\0\0\4\0"), KIB, &size, &err));
    assert_fails(frame_measure(BYTES("BSR\1\0\0\4\1"), KIB, &size, &err), STATUS_USAGE, "1 KiB");
    assert_fails(frame_measure(BYTES("BSR\1\xff\xff\xff\xff"), KIB, &size, &err), STATUS_USAGE,
                 "limit");
    assert_fails(frame_measure(BYTES("BSR\2\0\0\0\0"), KIB, &size, &err), STATUS_USAGE,
                 "version 2");
    assert_fails(frame_measure(BYTES("GET"), KIB, &size, &err), STATUS_USAGE, "not Bursar's");
}

TEST(an_oversized_or_incomplete_frame_is_not_sent)
{
    static const uint8_t ZEROS[KIB];
    error err;
    BUFFER(frame);
    frame_begin(&frame);
    buffer_add(&frame, SPAN_OF(ZEROS));
    assert_ok(frame_finish(&frame, KIB, &err));
    buffer_add_byte(&frame, 0);
    assert_fails(frame_finish(&frame, KIB, &err), STATUS_USAGE, "limit of 1 KiB");
    buffer_reserve(&frame, SIZE_MAX);
    assert_fails(frame_finish(&frame, MIB, &err), STATUS_UNAVAILABLE, "out of memory");
}

TEST(signed_text_starts_with_its_purpose_and_vault)
{
    BUFFER(text);
    signed_text(&text, PURPOSE_LOGIN, "0a1b", BYTES("Bursar: approval\n"));
    assert_string_equal(buffer_text(&text), "Bursar: login\nVault: 0a1b\nBursar: approval\n");
}

TEST(no_value_can_pass_for_another_line_of_a_statement)
{
    uint64_t seed = 8;
    size_t folded = 0;
    for (int round = 0; round < 500; round++) {
        BUFFER(reason);
        BUFFER(statement);
        BUFFER(value);
        add_awkward_text(&reason, next_random(&seed) % 60, &seed);
        statement_add(&statement, "Reason", "%s", buffer_text(&reason));
        statement_add(&statement, "Job", "%s", "the real one");
        folded += strstr(buffer_text(&statement), "\n  | ") != NULL;

        span rest = buffer_span(&statement);
        assert_true(statement_is_plain(rest));
        assert_true(statement_get(rest, "Reason", &value));
        assert_same_bytes(buffer_span(&value), buffer_span(&reason));
        span label;
        assert_true(statement_take(&rest, &label, &value));
        assert_true(statement_take(&rest, &label, &value));
        assert_same_bytes(label, span_of_text("Job"));
        assert_string_equal(buffer_text(&value), "the real one");
        assert_int_equal(rest.size, 0);
    }
    assert_true(folded > 100);
}

TEST(a_label_matches_only_in_full)
{
    BUFFER(value);
    assert_false(statement_get(BYTES("Jobs: a\nA Job: b\nJob:c\n"), "Job", &value));
}

TEST(a_statement_that_could_mislead_a_terminal_is_not_plain)
{
    static const char *const BAD[] = {
        "", "Job: a", "Job: a\r\n", "Job: \x1b[2J\n", "Job: \xff\n", "Job: a\xe2\x80\x8b\n"};
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_false(statement_is_plain(span_of_text(BAD[i])));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_frame_encoding_never_changes),
        cmocka_unit_test(a_frame_arrives_whole_however_it_is_split),
        cmocka_unit_test(a_header_alone_is_enough_to_refuse_a_frame),
        cmocka_unit_test(an_oversized_or_incomplete_frame_is_not_sent),
        cmocka_unit_test(signed_text_starts_with_its_purpose_and_vault),
        cmocka_unit_test(no_value_can_pass_for_another_line_of_a_statement),
        cmocka_unit_test(a_label_matches_only_in_full),
        cmocka_unit_test(a_statement_that_could_mislead_a_terminal_is_not_plain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
