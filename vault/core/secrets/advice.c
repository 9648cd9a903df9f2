#include "core/secrets/advice.h"

#include "core/hosts/membership.h"

const char *advice_place(vault *v)
{
    return fleet_role_of(v) == FLEET_MEMBER ? "  # at the authority" : "";
}

static phrase ask(vault *v, const char *name, phrase caller_option)
{
    MEMBER(m);
    bool is_member =
        fleet_role_of(v) == FLEET_MEMBER && member_load(v, &m, &(error){0}) == STATUS_OK;
    return phrase_of("bursar request %s%s%s %s --reason TEXT%s", name, is_member ? " --host " : "",
                     is_member ? m.name : "", caller_option.text, advice_place(v));
}

/* A name such as DOMAIN\user would pass neither a shell nor an authority, but its number does. */
phrase advice_for_user(vault *v, const char *name, const unix_user *user)
{
    bool is_plain = name_check(user->name.text, "it", &(error){0}) == STATUS_OK;
    return ask(v, name,
               is_plain ? phrase_of("--user %s", user->name.text)
                        : phrase_of("--user %u", user->uid));
}

phrase advice_for_unit(vault *v, const char *name, const char *unit)
{
    const char *quote = strchr(unit, '\\') ? "'" : "";
    return ask(v, name, phrase_of("--unit %s%s%s", quote, unit, quote));
}

phrase advice_to_renew(vault *v, int64_t id, const char *changed)
{
    const char *place = advice_place(v);
    phrase command = phrase_of("bursar request --renew %" PRId64 "%s", id, place);
    if (!place[0] || !changed)
        return command;
    return phrase_of("%s, with --from COPY unless the same %s is there", command.text, changed);
}
