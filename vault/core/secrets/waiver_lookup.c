#include "core/secrets/waiver_lookup.h"

row_key scope_of_secret(const secret *s)
{
    return key_of("secret " KEY_NUMBER ":", s->id);
}

row_key scope_of_account(const char *name)
{
    return key_of("account %s:", name);
}

row_key waiver_key(const char *scope, const char *clause, int64_t request)
{
    return key_of("%s%s/" KEY_NUMBER, scope, clause, request);
}

int64_t waiver_for(vault *v, const char *scope, const char *clause)
{
    row_key key = {0};
    if (!store_next(v->store, TABLE_WAIVERS, key_of("%s%s/", scope, clause).text, &key))
        return 0;
    return strtoll(strrchr(key.text, '/') + 1, NULL, 10);
}

broken_rules rules_unwaived(vault *v, const char *scope, broken_rules broken)
{
    for (row_key key = {0}; broken && store_next(v->store, TABLE_WAIVERS, scope, &key);) {
        const char *clause = key.text + strlen(scope);
        broken &= ~policy_clause_rules(key_of("%.*s", (int)strcspn(clause, "/"), clause).text);
    }
    return broken;
}
