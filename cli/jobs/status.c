#include "frame/output.h"
#include "jobs/metrics.h"
#include "remote/via.h"

static status ask(connection *service, const char *operation, record *reply, error *err)
{
    BUFFER(request);
    frame_begin_request(&request, operation);
    return connection_call(service, &request, reply, err);
}

static status ask_status(const invocation *in, connection *service, record *reply, error *err)
{
    status result = service_open(in, service, err);
    const char *usual = secure_getenv("BURSAR_VIA");
    if (result == STATUS_UNAVAILABLE && usual && usual[0] && !via_host(in))
        error_append(err, "\njobs use this command, so it ignores BURSAR_VIA: give --via %s",
                     usual);
    TRY(result);
    return ask(service, "status", reply, err);
}

static status verdict(record reply)
{
    return record_flag(record_inner(reply, "vault"), "serving") ? STATUS_OK : STATUS_UNAVAILABLE;
}

/* A service that is down is a figure too. */
static status print_metrics(const invocation *in, error *err)
{
    CONNECTION(service);
    record reply;
    error trouble;
    status result = ask_status(in, &service, &reply, err);
    metrics_print_up(result == STATUS_OK);
    TRY(result);
    metrics_print_state(reply);
    result = verdict(reply);
    status counted = ask(&service, "figures", &reply, &trouble);
    if (counted == STATUS_OK)
        metrics_print_figures(reply);
    else if (counted != STATUS_DENIED) /* they are for root alone */
        say("the counts are left out: %s", trouble.text);
    return result;
}

static status run_status(const invocation *in, error *err)
{
    CONNECTION(service);
    record reply;
    if (option_given(in, "prometheus") && option_given(in, "json"))
        return fail(err, STATUS_USAGE, "give --prometheus or --json, not both");
    if (option_given(in, "prometheus"))
        return print_metrics(in, err);
    TRY(ask_status(in, &service, &reply, err));
    TRY(print_details(in, record_inner(reply, "vault"), err));
    say_notices(reply);
    return verdict(reply);
}

COMMAND(status) = {
    .name = "status",
    .group = GROUP_JOBS,
    .summary = "say whether fetches can be served, and why not",
    .details = "Exits with 0 exactly when they can. Under --prometheus, root and the service's\n"
               "user also get counts of secrets, requests and approvals.",
    .example = "bursar status --json\n"
               "bursar status --prometheus > bursar.prom",
    .options = OPTIONS({"prometheus", NULL, "write health figures in Prometheus's text format"},
                       {"via", "HOST", "ask HOST through ssh; BURSAR_VIA does not count here"}),
    .uses = USES_SERVICE | USES_JSON,
    .run = run_status,
};
