/* What the service reads from its own store that nothing vouches for. */
#include "base/text.h"
#include "scratch_vault.h"
#include "target.h"
#include "tpm/sealed_key.h"
#include "tpm/tpm.h"

/* The input is "> KEY" and spelled fields, for each note that a locked vault might have written.
 * Those under audit/ become records of the trail, as a member's do. None keeps the vault from
 * opening, or the trail from being read. */
void fuzz_notes(span input)
{
    static const char *const readers[] = {"audit.list", "report", "inventory", "compliance"};
    record reply;
    vault *v = scratch_vault_reset();
    while (input.size > 0) {
        BUFFER(key);
        BUFFER(note);
        take_until(&input, ' ');
        take_text(&input, '\n', &key);
        take_spelled_fields(&input, &note);
        (void)store_note_put(v->store, buffer_text(&key), &note, &problem);
    }
    scratch_vault_reopen();
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        REQUIRE_OK(scratch_vault_ask(OFFICER, readers[i], (record){0}, &reply));
}

/* The input is a list of PCRs, and the spelled fields of a sealed key. What was read can be
 * written, and then reads the same. */
void fuzz_seals(span input)
{
    BUFFER(list);
    BUFFER(stored);
    BUFFER(first);
    BUFFER(second);
    uint32_t pcrs;
    sealed_key key;
    if (tpm_pcrs_parse(take_text(&input, '\n', &list), &pcrs, &problem) == STATUS_OK)
        REQUIRE(pcrs >> 24 == 0);
    take_spelled_fields(&input, &stored);
    if (sealed_key_read(buffer_span(&stored), &key, &problem) != STATUS_OK ||
        sealed_key_write(&key, &first, &problem) != STATUS_OK)
        return;
    (void)tpm_sealed_is_measured(buffer_span(&stored));
    REQUIRE_OK(sealed_key_read(buffer_span(&first), &key, &problem));
    REQUIRE_OK(sealed_key_write(&key, &second, &problem));
    REQUIRE(span_equal(buffer_span(&first), buffer_span(&second)));
}
