/* Exported trails, and the checkpoints in them. */
#include "audit/exported.h"
#include "audit/proof.h"
#include "base/encoding.h"
#include "base/text.h"
#include "crypto/public_key.h"
#include "target.h"

#include <fcntl.h>
#include <inttypes.h>

static buffer private_key, public_key, genuine, signed_lines;

static void add_checkpoint_line(buffer *line, const checkpoint *point)
{
    BUFFER(text);
    BUFFER(signature);
    checkpoint_write(point, &text);
    REQUIRE_OK(
        signing_key_sign(buffer_span(&private_key), buffer_span(&text), &signature, &problem));
    buffer_add_text(line, CHECKPOINT_LINE_START);
    text_json(line, buffer_span(&text));
    buffer_add_text(line, ",\"signature\":\"");
    buffer_add_hex(line, buffer_span(&signature));
    buffer_add_text(line, "\"}\n");
}

static void make_genuine(void)
{
    BUFFER(part);
    REQUIRE_OK(signing_key_generate(&private_key, &public_key, &problem));
    for (int64_t n = 1; n <= 2; n++) {
        checkpoint point = {.vault = "0123", .part = n, .through = n, .is_final = n == 2};
        buffer_printf(&part, "{\"number\":%" PRId64 ",\"event\":\"get\"}\n", n);
        REQUIRE_OK(sha256(buffer_span(&part), &point.lines, &problem));
        buffer_add(&signed_lines, buffer_span(&part));
        buffer_truncate(&part, 0);
        add_checkpoint_line(&part, &point);
    }
    buffer_add(&genuine, buffer_span(&signed_lines));
    buffer_add(&genuine, buffer_span(&part));
}

static void add_plain_lines(buffer *lines, span file)
{
    BUFFER(text);
    span line;
    REQUIRE_OK(encoding_decode(file, encoding_detect(file), &text, &problem));
    for (span rest = buffer_span(&text); span_take_line(&rest, &line);) {
        buffer_add(lines, line);
        buffer_add_text(lines, line.size > 0 ? "\n" : "");
    }
}

/* The input is spliced into a genuine export. A file passes only if all its lines before the last
 * checkpoint are those that were signed. */
void fuzz_exports(span input)
{
    BUFFER(file);
    BUFFER(lines);
    if (genuine.size == 0)
        make_genuine();
    take_splice(input, buffer_span(&genuine), &file);

    checkpoint last;
    const char *path = scratch_file(buffer_span(&file));
    if (exported_check(path, buffer_span(&public_key), &last, &problem) != STATUS_OK) {
        REQUIRE(!span_equal(buffer_span(&file), buffer_span(&genuine)));
        return;
    }
    add_plain_lines(&lines, buffer_span(&file));
    REQUIRE(span_starts_with(buffer_span(&lines), buffer_span(&signed_lines)));
    REQUIRE(last.is_final && last.through == 2);
}

static void add_request(proof *p, proof_request r, const char *spelled)
{
    take_spelled_fields(&(span){(const uint8_t *)spelled, strlen(spelled)}, &r.details);
    p->requests.each[p->requests.count++] = r;
}

/* The input is a trail in which every signature passes. In the history of the secret "a", each
 * release either has its approval or is counted as having none, and the summary is safe to show. */
void fuzz_proofs(span input)
{
    BUFFER(summary);
    BUFFER(verdicts);
    AUTO(proof_free) proof p = {.name = "a", .requests.each = calloc(2, sizeof(proof_request))};
    AUTO(closep) int extract = open("/dev/null", O_WRONLY | O_CLOEXEC);
    const char *path = scratch_file(input);
    REQUIRE(p.requests.each);
    add_request(&p, (proof_request){.id = 1, .from = 1, .until = 1900000000}, "t kind job");
    add_request(&p,
                (proof_request){
                    .id = 2, .is_waiver = true, .waives_age = true, .from = 1, .until = 1800000000},
                "t kind waiver");
    any_signature_passes = true;
    if (exported_check(path, (span){0}, &p.end, &problem) == STATUS_OK)
        (void)exported_check_join(&p.end, path, &p.end, &problem);
    any_signature_passes = false;
    if (proof_read_trail(&p, path, extract, &problem) != STATUS_OK)
        return;
    proof_conclude(&p);
    proof_put_verdicts(&p, &verdicts);
    proof_write_summary(&p, "0123", &summary);
    REQUIRE(is_safe_to_show(buffer_span(&summary)));
    const proof_history *h = &p.history;
    REQUIRE(h->fetches + h->to_hooks + h->to_people <= p.requests.each[0].releases + h->uncovered);
    REQUIRE(p.requests.each[1].releases == 0);
}

/* What was read can be written, and then reads the same. */
void fuzz_checkpoints(span input)
{
    BUFFER(first);
    BUFFER(second);
    checkpoint point;
    if (!checkpoint_read(input, &point))
        return;
    checkpoint_write(&point, &first);
    REQUIRE(checkpoint_read(buffer_span(&first), &point));
    checkpoint_write(&point, &second);
    REQUIRE(span_equal(buffer_span(&first), buffer_span(&second)));
}
