#include "core/secrets/fingerprint.h"

#include "core/engine/trail_chain.h"

status fingerprinter_new(vault *v, fingerprinter *made, error *err)
{
    *made = (fingerprinter){.key.locked = true};
    TEXT_COPY(made->vault_id, v->id);
    return audit_key_export(v, &made->key, err);
}

void fingerprinter_free(fingerprinter *by)
{
    buffer_free(&by->key);
}

status fingerprinter_print(const fingerprinter *by, span value, const char *purpose, phrase *hex,
                           error *err)
{
    SECRET(key);
    SECRET(hash);
    BUFFER(digits);
    buffer_add(&key, buffer_span(&by->key));
    put_bytes(&key, "", value);
    TRY(buffer_check(&key, err));
    TRY(key_derive(buffer_span(&key), span_of_text(by->vault_id), purpose, &hash, err));
    buffer_add_hex(&digits, buffer_span(&hash));
    *hex = phrase_of("%s", buffer_text(&digits));
    return buffer_check(&digits, err);
}

status value_fingerprint(vault *v, span value, const char *purpose, phrase *hex, error *err)
{
    FINGERPRINTER(by);
    TRY(fingerprinter_new(v, &by, err));
    return fingerprinter_print(&by, value, purpose, hex, err);
}
