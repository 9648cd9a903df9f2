#include "core/backup/backup_file.h"
#include "support/unit.h"

static const backup_header sample = {1930000000, "00112233445566778899aabbccddeeff", 4096, {{7}}};

TEST(a_header_reads_back_and_leaves_the_database)
{
    BUFFER(file);
    error err;
    backup_header got;
    assert_ok(backup_header_write(&sample, &file, &err));
    assert_int_equal(file.size, BACKUP_HEADER_SIZE);
    buffer_add_text(&file, "SQLite");
    span rest = buffer_span(&file);
    assert_ok(backup_header_take(&rest, &got, &err));
    assert_true(span_equal(rest, span_of_text("SQLite")));
    assert_int_equal(got.made, sample.made);
    assert_int_equal(got.size, sample.size);
    assert_string_equal(got.vault_id, sample.vault_id);
    assert_memory_equal(&got.sha256, &sample.sha256, sizeof got.sha256);
}

TEST(every_flipped_bit_and_every_cut_is_refused)
{
    BUFFER(file);
    error err;
    backup_header got;
    assert_ok(backup_header_write(&sample, &file, &err));
    for (size_t bit = 0; bit < 8 * file.size; bit++) {
        span whole = buffer_span(&file), cut = {file.data, bit / 8};
        assert_int_not_equal(backup_header_take(&cut, &got, &err), STATUS_OK);
        file.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_int_not_equal(backup_header_take(&whole, &got, &err), STATUS_OK);
        file.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_header_reads_back_and_leaves_the_database),
        cmocka_unit_test(every_flipped_bit_and_every_cut_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
