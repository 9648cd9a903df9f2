/* The page that an auditor reads first. */
#include "audit/proof.h"

#include <inttypes.h>

/* What is missing may hold an exception, so only a whole history meets a clause. */
static const char *verdict(const proof *p, int64_t exceptions, int64_t waived)
{
    return exceptions ? "not met" : !proof_is_complete(p) ? "not shown" : waived ? "waived" : "met";
}

static const char *age_verdict(const proof *p)
{
    if (text_equal(record_text(record_of(&p->shown), "kind"), "key"))
        return "not applicable";
    return verdict(p, p->history.late, p->history.waived);
}

void proof_put_verdicts(const proof *p, buffer *fields)
{
    put_flag(fields, "complete", proof_is_complete(p));
    put_int(fields, "fetches", p->history.fetches);
    put_text(fields, "age", age_verdict(p));
    put_text(fields, "approval", verdict(p, p->history.uncovered, 0));
}

static void add_heading(buffer *text, const char *title)
{
    buffer_printf(text, "\n%s\n%.*s\n", title, (int)strlen(title),
                  "----------------------------------------");
}

static void add_lines(buffer *text, const buffer *lines)
{
    buffer_add(text, buffer_span(lines));
    text->failed |= lines->failed;
}

static void add_standing(const proof *p, buffer *text)
{
    const proof_history *h = &p->history;
    add_heading(text, "FDIC Circular 1360.10");
    proof_line(text, "6.a(7), changed after %d days: %s", CIRCULAR_DAYS, age_verdict(p));
    proof_line(text,
               "    passwords kept longer: %" PRId64 " without a waiver, %" PRId64 " with one",
               h->late, h->waived);
    proof_line(text, "    changes by a person within a day of the one before: %" PRId64, h->hasty);
    proof_line(text, "6.a(17), approved by an officer: %s", verdict(p, h->uncovered, 0));
    proof_line(text, "    releases without an approval in force: %" PRId64, h->uncovered);
    proof_line(text,
               "    That the vault keeps it encrypted, and that no job has a copy of its own,");
    proof_line(text, "    cannot be seen from this folder: see bursar compliance and bursar scan.");
    if (h->exceptions.size > 0)
        add_heading(text, "Exceptions");
    add_lines(text, &h->exceptions);
}

static void add_requests(const proof *p, bool waivers, buffer *text)
{
    add_heading(text, waivers ? "Waivers" : "Approvals and other requests");
    size_t start = text->size;
    FOR_EACH (r, p->requests) {
        record details = record_of(&r->details);
        if (r->is_waiver != waivers)
            continue;
        proof_line(text, "%" PRId64 ": %s, %s; asked for by %s on %s", r->id,
                   record_text_or(details, "kind", "?"), record_text_or(details, "state", "?"),
                   record_text_or(details, "asked_by", "?"),
                   date_text(record_int(details, "asked", 0)).text);
        add_lines(text, &r->words);
        if (r->from && !r->is_short_of_signatures)
            proof_line(text, "    in force from %s to %s", time_text(r->from).text,
                       time_text(r->until).text);
        if (r->releases)
            proof_line(text, "    releases under it: %" PRId64, r->releases);
    }
    if (text->size == start)
        proof_line(text, "None.");
}

static void add_releases(const proof_history *h, buffer *text)
{
    add_heading(text, "Releases");
    proof_line(text, "fetches by jobs: %" PRId64, h->fetches);
    proof_line(text, "to rotation hooks: %" PRId64, h->to_hooks);
    proof_line(text, "to people, in an emergency: %" PRId64, h->to_people);
    proof_line(text, "of all those, on members of a fleet: %" PRId64, h->on_members);
    proof_line(text, "refusals that were recorded singly: %" PRId64, h->refusals);
    proof_line(text, "Each is a line of records.jsonl.");
}

static void add_extent(const proof *p, buffer *text)
{
    add_heading(text, "What this covers");
    proof_line(text, "The folder has records %" PRId64 " to %" PRId64 " of the vault's trail.",
               p->missing + 1, p->end.through);
    if (p->history.first_record)
        proof_line(text, "The secret was made in record %" PRId64 ", and is judged from there on.",
                   p->history.first_record);
    else if (p->missing)
        proof_line(text,
                   "INCOMPLETE: records 1 to %" PRId64 " are archived, and not in this folder.",
                   p->missing);
    else
        proof_line(text, "INCOMPLETE: the trail lacks the record that made the secret.");
    if (!p->history.first_record)
        proof_line(text, "Changes and releases from %s on may be missing.",
                   time_text(record_int(record_of(&p->shown), "created", 0)).text);
    if (p->failing)
        proof_line(text, "DAMAGED: %" PRId64 " records failed the vault's own check.", p->failing);
    proof_line(text, "In a fleet, records that a member has yet to send are not here.");
}

static void add_checks(const proof *p, const char *key_fingerprint, buffer *text)
{
    const char *files = buffer_text(&p->trail_files);
    add_heading(text, "How to check it");
    buffer_printf(
        text,
        "This page is not signed. It follows from the files that are. Compare vault.pem\n"
        "with the key that you took yourself from bursar audit key. Its fingerprint is\n%s\n\n"
        "The trail is signed and has no gap, so no record was left out of it:\n"
        "  $ bursar audit verify --key vault.pem%s\n"
        "records.jsonl is all that it has under this name:\n"
        "  $ cat%s | grep -F '\"subject\":\"%s\"' | cmp - records.jsonl\n"
        "Each text was signed by its key, and the vault says whose that was, and when:\n",
        key_fingerprint, files, files, p->name);
    buffer_add_text(
        text,
        "  $ for s in *-*.attestation.sig; do [ -e \"$s\" ] || continue; n=${s%.attestation.sig}\n"
        "  >   openssl dgst -sha256 -verify $n.pem -signature $n.sig $n.txt &&\n"
        "  >   openssl dgst -sha256 -verify vault.pem -signature $s $n.attestation.txt &&\n"
        "  >   said=$(tr -d ' |\\n' <$n.attestation.txt | tr A-F a-f) &&\n"
        "  >   text=$(sha256sum <$n.txt | cut -c-64) &&\n"
        "  >   key=$(openssl pkey -pubin -in $n.pem -outform DER | sha256sum | cut -c-64) &&\n"
        "  >   echo \"$said\" | grep -q \"256:$text.*256:$key\" || echo \"FAILED: $n\"\n"
        "  > done\n");
}

void proof_write_summary(const proof *p, const char *key_fingerprint, buffer *text)
{
    record shown = record_of(&p->shown);
    proof_line(text, "%s (number %" PRId64 "), a %s owned by %s", p->name, p->number,
               record_text_or(shown, "kind", "?"), record_text_or(shown, "owner", "?"));
    proof_line(text, "in vault %s, at %s", p->end.vault, time_text(p->end.time).text);
    add_extent(p, text);
    add_standing(p, text);
    add_requests(p, false, text);
    add_requests(p, true, text);
    add_heading(text, "Changes");
    add_lines(text, &p->history.changes);
    if (p->history.changes.size == 0)
        proof_line(text, "None in these records.");
    add_releases(&p->history, text);
    add_checks(p, key_fingerprint, text);
}
