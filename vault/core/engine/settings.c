#include "core/engine/settings.h"

/* Beside the policy's numbers and the site's words. */
static const stored_field settings_fields[] = {
    STORED(vault_settings, profile, "profile"),
    STORED(vault_settings, officers, "officers"),
    STORED(vault_settings, allow_pin_fd, "allow_pin_fd"),
    STORED(vault_settings, refuse_overdue, "refuse_overdue"),
    STORED(vault_settings, refuse_stale_crl, "refuse_stale_crl"),
    STORED(vault_settings, approval_idle_days, "approval_idle_days"),
    {0},
};

void settings_encode(vault_settings *s, buffer *row)
{
    fields_write(settings_fields, s, row);
    for (const policy_number *number = policy_numbers; number->name; number++)
        put_int(row, number->name, *policy_number_in(&s->rules, number));
    put_text(row, "site_words", buffer_text(&s->site_words));
}

/* What a row lacks, or holds out of range while nothing vouches for it, takes its default. */
static status decode(record row, vault_settings *s, error *err)
{
    buffer_free(&s->site_words);
    *s = (vault_settings){.officers = 1, .version = s->version};
    fields_read(settings_fields, row, s);
    if (!policy_profile(s->profile))
        TEXT_COPY(s->profile, "fdic");
    s->rules = *policy_profile(s->profile);
    for (const policy_number *number = policy_numbers; number->name; number++) {
        int64_t value = record_int(row, number->name, -1);
        if ((value >= number->least && value <= number->most) ||
            (value == 0 && number->zero_is_off))
            *policy_number_in(&s->rules, number) = value;
    }
    buffer_add_text(&s->site_words, record_text_or(row, "site_words", ""));
    return buffer_check(&s->site_words, err);
}

status settings_load(vault *v, vault_settings *s, error *err)
{
    BUFFER(row);
    TRY(store_get(v->store, TABLE_SETTINGS, SETTINGS_ROW, &row, err));
    return decode(record_of(&row), s, err);
}

status settings_refresh(vault *v, error *err)
{
    uint64_t version = store_version(v->store, TABLE_SETTINGS) + 1;
    if (v->settings.version != version)
        TRY(settings_load(v, &v->settings, err));
    v->settings.version = version;
    return STATUS_OK;
}

status settings_save(vault *v, vault_settings *s, error *err)
{
    BUFFER(row);
    settings_encode(s, &row);
    TRY(store_put(v->store, TABLE_SETTINGS, SETTINGS_ROW, &row, err));
    return settings_refresh(v, err);
}

status settings_set_profile(vault_settings *s, const char *value, error *err)
{
    if (!policy_profile(value))
        return fail(err, STATUS_USAGE, "the profile is fdic or nist");
    TEXT_COPY(s->profile, value);
    s->rules = *policy_profile(value);
    return STATUS_OK;
}

status settings_create(vault *v, const char *profile, bool allow_pin_fd, error *err)
{
    vault_settings first = {.officers = 1, .allow_pin_fd = allow_pin_fd};
    TRY(settings_set_profile(&first, profile ? profile : "fdic", err));
    return settings_save(v, &first, err);
}
