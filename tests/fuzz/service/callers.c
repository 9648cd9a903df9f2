/* What a calling process chooses about itself. */
#include "base/text.h"
#include "service/credentials.h"
#include "service/identity/java.h"
#include "service/identity/script.h"
#include "service/identity/system_unit.h"
#include "target.h"
#include "wire/frame.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>

/* The input serves as a list of cgroups, an environment and a command line. What is found lies
 * within it. */
void fuzz_processes(span input)
{
    char unit[64];
    system_unit_of_cgroups(input, unit, sizeof unit);
    REQUIRE(!unit[0] || (span_holds(input, span_of_text(unit)) && !strchr(unit, '/')));

    (void)java_check_environment(input, &(error){0});

    const char *script = NULL;
    const char *program = process_next_string(&input);
    const interpreter *which = program ? interpreter_at(program) : NULL;
    if (!which || interpreter_task_of(which, input, &script) != RUNS_SCRIPT)
        return;
    const char *word = process_next_string(&input);
    while (word && word != script)
        word = process_next_string(&input);
    REQUIRE(word);
}

/* Java reads an agent or an argfile wherever it stands, unless it is another option's value. */
static void check_no_other_code(span words, const char *jar)
{
    const char *before = "";
    for (const char *word; (word = process_next_string(&words)) != jar; before = word) {
        REQUIRE(word && word[0] != '@');
        REQUIRE(!text_has_at(span_of_text(word), 0, "-javaagent") || before[0] == '-');
    }
}

/* A line is an argument. The jar is one of them, and nothing before it brings in other code. Nor
 * does anything in a variable let an agent at its start pass. */
void fuzz_java(span input)
{
    BUFFER(words);
    BUFFER(environment);
    BUFFER(with_agent);
    const char *jar;
    buffer_add_text(&environment, "JDK_JAVA_OPTIONS=");
    buffer_add_text(&with_agent, "_JAVA_OPTIONS=-javaagent:a.jar ");
    for (buffer *each[] = {&environment, &with_agent, NULL}, **b = each; *b; b++) {
        buffer_add(*b, input);
        buffer_add_byte(*b, 0);
    }
    (void)java_check_environment(buffer_span(&environment), &problem);
    REQUIRE(java_check_environment(buffer_span(&with_agent), &problem) == STATUS_DENIED);
    while (input.size > 0) {
        buffer_add(&words, take_until(&input, '\n'));
        buffer_add_byte(&words, 0);
    }
    if (java_jar_of(buffer_span(&words), &jar, &problem) == STATUS_OK)
        check_no_other_code(buffer_span(&words), jar);
}

/* The scratch folder stands for /proc/PID. */
static void check_name(const process *p, span name)
{
    BUFFER(line);
    process_facts facts;
    buffer_add(&line, slice(name, 0, 15));
    scratch_file_named("stat", span_of_text(phrase_of("9 (%s) S 7 5 6 0 -1 64 10 11 12 13 14 15 16 "
                                                      "17 18 19 20 21 22 23 24 25 26 27 28 29",
                                                      buffer_text(&line))
                                                .text));
    REQUIRE_OK(process_facts_of(p, &facts, &problem));
    REQUIRE(facts.parent == 7 && facts.only_forked && facts.stack == 28);
    scratch_file_named("stat", name);
    (void)process_facts_of(p, &facts, &problem);
}

static void check_shebang(const process *p, span script)
{
    HELD_FILE(file);
    char program[PATH_MAX];
    scratch_file_named("exe", script);
    REQUIRE(held_file_open(p, "exe", &file));
    if (script_shebang(&file, program))
        REQUIRE(span_holds(script, span_of_text(program)) && !strpbrk(program, " \t\n"));
}

/* The address is bound to one end of a pair, under this process's number. */
static void check_credential(span tail)
{
    BUFFER(address);
    int ends[2];
    record request;
    struct sockaddr_un from = {.sun_family = AF_UNIX};
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0);
    AUTO(closep) int systemd = ends[0];
    peer p = {.fd = ends[1]};
    buffer_printf(&address, "bursar-fuzz-%d-", getpid());
    buffer_add(&address, slice(tail, 0, sizeof from.sun_path - 1 - address.size));
    memcpy(from.sun_path + 1, address.data, address.size);
    size_t size = offsetof(struct sockaddr_un, sun_path) + 1 + address.size;
    REQUIRE(bind(systemd, (struct sockaddr *)&from, (socklen_t)size) == 0);
    if (credential_make_request(&p, &problem) == STATUS_OK) {
        REQUIRE_OK(frame_parse(buffer_span(&p.input), &request, &problem));
        REQUIRE(record_count(record_inner(request, "names")) == 1);
        REQUIRE(span_holds(
            tail, span_of_text(phrase_of("/unit/%s/", p.caller_check.found->job.unit).text)));
    }
    caller_check_end(&p.caller_check);
    buffer_free(&p.input);
    close(p.fd);
}

/* The input serves as a process's name, the start of its script, and the address that it connects
 * from. No name changes who its parent is, and what is found lies within the input. */
void fuzz_callers(span input)
{
    PROCESS(p);
    p.folder = open(scratch_folder(), O_PATH | O_DIRECTORY | O_CLOEXEC);
    check_name(&p, input);
    check_shebang(&p, input);
    check_credential(input);
}
