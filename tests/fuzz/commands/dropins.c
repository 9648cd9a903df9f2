/* What other programs say to the drop-ins. */
#include "base/text.h"
#include "dropins/askpass.h"
#include "dropins/cyberark_request.h"
#include "dropins/git_credential.h"
#include "target.h"
#include "wire/field_set.h"

enum { MOST_WORDS = 32 };

/* A line is a word. Whatever they are, all the outputs are of the one secret. */
static void check_cyberark(span input)
{
    buffer held[MOST_WORDS] = {0};
    char *words[MOST_WORDS + 1] = {0};
    cyberark_request request;
    for (size_t i = 0; i < MOST_WORDS && input.size > 0; i++) {
        buffer_add(&held[i], take_until(&input, '\n'));
        words[i] = (char *)buffer_text(&held[i]);
    }
    bool is_read = cyberark_request_read(words, &request, &problem) == STATUS_OK;
    for (size_t i = 0; is_read && i < request.count; i++) {
        const char *output = request.outputs[i];
        REQUIRE(!output[0] || (reference_check(output, &problem) == STATUS_OK &&
                               text_equal(reference_of(output).name, request.secret)));
    }
    for (size_t i = 0; i < MOST_WORDS; i++)
        buffer_free(&held[i]);
}

static void check_git(span input)
{
    git_question asked = git_question_read(input);
    if (git_question_fits(&asked, span_of_text("10.0.0.1"), span_of_text("8443"), (span){0}))
        REQUIRE(span_equal(asked.host, span_of_text("10.0.0.1:8443")));
}

/* No name of a host turns the question about its key into one for a password. */
static void check_askpass(span input)
{
    BUFFER(prompt);
    (void)askpass_is_for_password(input);
    buffer_add_text(&prompt, "The authenticity of host '");
    buffer_add(&prompt, input);
    buffer_add_text(&prompt, "' can't be established.\nAre you sure (yes/no/[fingerprint])? ");
    REQUIRE(!askpass_is_for_password(buffer_span(&prompt)));
}

void fuzz_dropins(span input)
{
    check_cyberark(input);
    check_git(input);
    check_askpass(input);
}
