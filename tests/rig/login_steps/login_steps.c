/* Takes the steps of a login in orders that `bursar` never does, and accepts its options.
 *
 *     login-steps START OPERATION...
 *
 * START is how far to log in: none, proved, recovery or admitted. Each operation is then sent
 * without arguments, and its status is printed. The operation "wait" prints "waiting" instead, and
 * waits for a line on stdin. Two more sign the wrong thing, and end as the service answers:
 *
 *     login-steps missigned-login
 *     login-steps missigned-enrolment ACCOUNT
 *
 * `login-steps withdrawn ACCOUNT` opens 400 attempts, and withdraws each. */
#include "base/text.h"
#include "frame/output.h"
#include "login/enrolment.h"
#include "wire/statement.h"

#include <stdio.h>

static status start(const invocation *in, login **l, connection *plain, error *err)
{
    const char *how = in->arguments[0];
    if (text_equal(how, "none"))
        return connection_open(plain, NULL, err);
    if (text_equal(how, "admitted"))
        return login_open(in, l, err);
    return login_prove(in, text_equal(how, "recovery") ? PROVE_TO_RECOVER : PROVE_TO_UNLOCK, l,
                       err);
}

static void take_step(connection *service, const char *operation)
{
    BUFFER(request);
    record reply;
    error err;
    if (text_equal(operation, "wait")) {
        print_line("waiting");
        fflush(stdout);
        (void)getchar();
        return;
    }
    frame_begin_request(&request, operation);
    print_line("%s %d", operation, connection_call(service, &request, &reply, &err));
}

static status missign_login(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(begin);
    BUFFER(proof);
    digest any_pin = {0};
    BUFFER(signature);
    record reply;
    TRY(login_prove(in, PROVE_TO_UNLOCK, &l, err));
    frame_begin_request(&begin, "login.begin");
    put_text(&begin, "account", login_account(l));
    TRY(login_call(l, &begin, &reply, err));
    TRY(login_sign(l, PURPOSE_APPROVAL, record_bytes(reply, "challenge"), &signature, err));
    frame_begin_request(&proof, "login.prove");
    put_bytes(&proof, "pin", SPAN_OF(any_pin.bytes));
    put_bytes(&proof, "signature", buffer_span(&signature));
    return login_call(l, &proof, &reply, err);
}

static status missign_enrolment(const invocation *in, error *err)
{
    LOGIN(l);
    BUFFER(request);
    BUFFER(signature);
    record reply;
    TRY(enrolment_open(in, in->arguments[1], &l, err));
    TRY(login_sign(l, PURPOSE_ENROLMENT, span_of_text("an earlier challenge"), &signature, err));
    /* Of two fields with one name, the first counts. */
    frame_begin_request(&request, "enroll");
    put_bytes(&request, "signature", buffer_span(&signature));
    return enrolment_send(l, &request, &reply, err);
}

static status withdraw_often(const invocation *in, error *err)
{
    CONNECTION(service);
    record reply;
    TRY(connection_open(&service, NULL, err));
    for (int turn = 0; turn < 400; turn++) {
        BUFFER(begin);
        BUFFER(end);
        frame_begin_request(&begin, "login.begin");
        put_text(&begin, "account", in->arguments[1]);
        TRY(connection_call(&service, &begin, &reply, err));
        frame_begin_request(&end, "login.end");
        put_flag(&end, "unjudged", true);
        TRY(connection_call(&service, &end, &reply, err));
    }
    return STATUS_OK;
}

static status run_steps(const invocation *in, error *err)
{
    LOGIN(l);
    CONNECTION(plain);
    if (text_equal(in->arguments[0], "missigned-login"))
        return missign_login(in, err);
    if (text_equal(in->arguments[0], "missigned-enrolment"))
        return missign_enrolment(in, err);
    if (text_equal(in->arguments[0], "withdrawn"))
        return withdraw_often(in, err);
    TRY(start(in, &l, &plain, err));
    for (size_t i = 1; i < in->argument_count; i++)
        take_step(l ? login_connection(l) : &plain, in->arguments[i]);
    return STATUS_OK;
}

COMMAND(steps) = {
    .name = "steps",
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run_steps,
};

int main(int argc, char **argv)
{
    char name[] = "steps";
    if (argc < 1)
        return STATUS_USAGE;
    argv[0] = name;
    return command_execute(&command_steps, argv);
}
