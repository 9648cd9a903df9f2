#include "core/oversight/script_text.h"

static row_key key_for(int64_t id)
{
    return key_of("script/" KEY_NUMBER, id);
}

status script_text_keep(vault *v, record arguments, const job_terms *t, error *err)
{
    SECRET(row);
    BUFFER(hex);
    digest sum;
    span text = record_bytes(arguments, "text");
    if (!record_has(arguments, "text"))
        return STATUS_OK;
    TRY(sha256(text, &sum, err));
    buffer_add_hex(&hex, SPAN_OF(sum.bytes));
    if (text.size > LIMIT_SCRIPT_TEXT || !text_equal(buffer_text(&hex), job_judged_file(t).sha256))
        return fail(err, STATUS_USAGE,
                    "the text that came with the request is not that of the pinned file\nif the "
                    "file was just changed, ask again");
    put_bytes(&row, "text", text);
    return store_put(v->store, TABLE_STATE, key_for(t->head.id).text, &row, err);
}

status script_text_load(vault *v, int64_t id, buffer *row, error *err)
{
    return store_get(v->store, TABLE_STATE, key_for(id).text, row, err);
}

status script_text_forget(vault *v, int64_t id, error *err)
{
    return store_delete(v->store, TABLE_STATE, key_for(id).text, err);
}

status script_text_put(call *c, const request *r, error *err)
{
    SECRET(row);
    bool is_asker = text_equal(r->asked_by, c->actor) && r->tenure == c->tenure;
    if (!(c->roles & ROLE_ISP) && !is_asker) {
        put_flag(c->reply, "text_withheld",
                 store_has(c->v->store, TABLE_STATE, key_for(r->id).text));
        return STATUS_OK;
    }
    TRY(script_text_load(c->v, r->id, &row, err));
    buffer_add(c->reply, buffer_span(&row));
    return STATUS_OK;
}
