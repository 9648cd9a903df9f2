/* fleet list, status, group, limit, remove, rescue and resume. */
#include "base/text.h"
#include "login/exchange.h"
#include "login/prompt.h"
#include "remote/via.h"

COMMAND(fleet_list) = {
    .name = "fleet list",
    .group = GROUP_FLEET,
    .usage = "",
    .summary = "list the fleet's hosts",
    .details = "A host is pending, denied, active, locked, silent, deaf, leaving or removed.\n"
               "UNCONFIRMED counts the changes that it has yet to confirm. An OUTDATED host runs\n"
               "an earlier release. --json adds its fingerprint, and whether it has a rescue kit.",
    .example = "bursar fleet list --json | jq 'select(.state == \"silent\")'",
    .uses = USES_LOGIN | USES_JSON,
    EXCHANGE("fleet.list",
             .columns = COLUMNS({"HOST", "host"}, {"STATE", "state"}, {"REQUEST", "request"},
                                {"GROUPS", "groups"}, {"HEARD", "heard"},
                                {"UNCONFIRMED", "unconfirmed"}, {"OUTDATED", "outdated"},
                                {"SUSPENDED UNTIL", "suspended_until", .is_optional = true},
                                {"PROBLEM", "problem"}),
             "no host has asked to join; see: bursar fleet join --help"),
};

static status show_this_host(const invocation *in, error *err)
{
    CONNECTION(service);
    record reply;
    FRAME(request, "fleet.status");
    TRY(service_open(in, &service, err));
    TRY(connection_call(&service, &request, &reply, err));
    say_notices(reply);
    return print_details(in, record_inner(reply, "details"), err);
}

typedef struct {
    const invocation *in;
    listing table;
    size_t confirmed;
} reach;

static status print_reach(record rows, void *state, error *err)
{
    reach *r = state;
    field row;
    for (record rest = rows; record_next(&rest, &row);)
        r->confirmed += record_flag(row.inner, "confirmed");
    return print_rows(r->in, &r->table, rows, err);
}

static status show_reach(const invocation *in, const char *word, error *err)
{
    LOGIN(l);
    int64_t id;
    reach r = {
        in,
        {.columns = COLUMNS({"HOST", "host"}, {"STATE", "state"}, {"CONFIRMED", "confirmed"},
                            {"VERSION", "version"}, {"HEARD", "heard"}, {"PROBLEM", "problem"})}};
    TRY(name_check(word, "the id or name", err));
    FRAME(request, "fleet.reach");
    if (text_to_number(word, INT64_MAX, &id) && !option_given(in, "secret"))
        put_int(&request, "id", id);
    else
        put_text(&request, "name", word);
    TRY(login_open(in, &l, err));
    TRY(exchange_pages(l, &request, print_reach, &r, err));
    say("%zu of %zu hosts have confirmed it", r.confirmed, r.table.rows_printed);
    return STATUS_OK;
}

static status run_status(const invocation *in, error *err)
{
    return in->argument_count ? show_reach(in, in->arguments[0], err) : show_this_host(in, err);
}

COMMAND(fleet_status) = {
    .name = "fleet status",
    .group = GROUP_FLEET,
    .usage = "[ID|NAME]",
    .summary = "show this host's place in the fleet, or which hosts have a change",
    .details = "Alone it needs no card. With an approval or a secret, at the authority, it says\n"
               "for each host whether that has confirmed the latest change to it.",
    .example = "bursar fleet status\nbursar fleet status 14\nbursar fleet status db/payroll",
    .options = OPTIONS({"secret", NULL,
                        "the argument is a secret's name, although it is all digits"}),
    .uses = USES_LOGIN | USES_JSON,
    .most_arguments = 1,
    .run = run_status,
};

static status run_group(const invocation *in, error *err)
{
    TRY(name_check(in->arguments[0], "the group's name", err));
    if (!option_given(in, "add") && !option_given(in, "remove"))
        return fail(err, STATUS_USAGE,
                    "name hosts with --add or --remove\n"
                    "to see the groups: bursar fleet list");
    FRAME(request, "fleet.group");
    put_text(&request, "group", in->arguments[0]);
    put_option_list(&request, "add", in, "add");
    put_option_list(&request, "remove", in, "remove");
    return exchange(in, NULL, &request, err);
}

COMMAND(fleet_group) = {
    .name = "fleet group",
    .group = GROUP_FLEET,
    .usage = "NAME [--add HOST]... [--remove HOST]...",
    .summary = "ask an officer to change a group of hosts",
    .details = "For an owner or an admin. A group is there while it has a host. A host that is\n"
               "added gets all that is approved for the group.",
    .example = "bursar fleet group payroll --add pay01 --add pay02",
    .options = OPTIONS({"add", "HOST", "put this host into the group", true},
                       {"remove", "HOST", "take this host out", true}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    .run = run_group,
};

COMMAND(fleet_limit) = {
    .name = "fleet limit",
    .group = GROUP_FLEET,
    .usage = "SPAN",
    .summary = "ask an officer to set how long a host that is cut off serves",
    .details = "For an admin or another officer. It counts from the last heartbeat that the host\n"
               "has, lies between 15m and 365d, and is 72h until it is set.",
    .example = "bursar fleet limit 24h",
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    ARGUMENTS(1, 1),
    EXCHANGE("fleet.limit", .arguments = {"limit"}),
};

static status run_remove(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(question);
    record reply;
    const char *host = in->arguments[0];
    listing table = {.columns = COLUMNS({"SECRET", "name"}, {"OWNER", "owner"},
                                        {"VERSION", "version"}, {"ROTATE", "rotate"})};
    TRY(name_check(host, "the host's name", err));
    TRY(free_text_check(option_value(in, "reason"), "--reason", err));
    TRY(login_open(in, &l, err));
    buffer_printf(&question, "Remove %s from the fleet for good?", host);
    TRY(prompt_confirm(in, buffer_text(&question), err));
    FRAME(request, "fleet.remove");
    put_text(&request, "host", host);
    put_text(&request, "reason", option_value(in, "reason"));
    TRY(login_call(l, &request, &reply, err));
    if (record_flag(reply, "given_up")) {
        say("the authority no longer waits to hear from %s, and its name is free", host);
        return STATUS_OK;
    }
    TRY(print_rows(in, &table, record_inner(reply, "rows"), err));
    say("removed %s; %s\ndrop its database role once `bursar fleet list` shows it as removed, or "
        "at "
        "once if it is lost",
        host, table.rows_printed ? "rotate the secrets that are marked" : "it never had a secret");
    return STATUS_OK;
}

COMMAND(fleet_remove) = {
    .name = "fleet remove",
    .group = GROUP_FLEET,
    .usage = "HOST --reason TEXT",
    .summary = "remove a host, and list the secrets to rotate",
    .details = "For an admin or an officer. Lists every secret that was ever sent to the host.\n"
               "Those whose value is still the same become due for rotation. Run it a second\n"
               "time to stop waiting for a host that will not confirm, which frees its name.",
    .example = "bursar fleet remove pay02 --reason 'disk was stolen'",
    .options = OPTIONS({"reason", "TEXT", "why it is removed"}),
    .uses = USES_LOGIN | USES_JSON | USES_YES,
    ARGUMENTS(1, 1),
    .run = run_remove,
};

static status run_rescue(const invocation *in, error *err)
{
    FRAME(request, "fleet.rescue");
    put_option_list(&request, "hosts", in, "host");
    put_option_list(&request, "groups", in, "group");
    put_option_list(&request, "except", in, "except");
    return exchange(in, NULL, &request, err);
}

COMMAND(fleet_rescue) = {
    .name = "fleet rescue",
    .group = GROUP_FLEET,
    .usage = "[--host HOST]... [--group GROUP]... [--except HOST]...",
    .summary = "ask an officer to open some of the hosts that an update has locked",
    .details = "For an owner, an admin or another officer. Locked hosts ask by themselves, all in\n"
               "one request. Use this to leave some of them out, or to ask again after a denial.\n"
               "Without --host and --group it names every locked host.",
    .example = "bursar fleet rescue --except pay07",
    .options = OPTIONS({"host", "HOST", "this locked host", true},
                       {"group", "GROUP", "the locked hosts of this group", true},
                       {"except", "HOST", "but not this one", true}),
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    .run = run_rescue,
};

COMMAND(fleet_resume) = {
    .name = "fleet resume",
    .group = GROUP_FLEET,
    .usage = "",
    .summary = "ask an officer to let the hosts accept a restored authority",
    .details = "For an admin, after `bursar restore`. Every host's secrets and approvals are then\n"
               "replaced with this vault's. So first make again each removal of a host,\n"
               "revocation and change of a value that came after the backup.",
    .example = "bursar fleet resume",
    .uses = USES_LOGIN | USES_JSON | FILES_REQUESTS,
    EXCHANGE("fleet.resume"),
};
