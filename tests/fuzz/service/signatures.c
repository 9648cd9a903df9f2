/* The file of signatures for PCR 11. */
#include "target.h"
#include "tpm/signature_file.h"

/* A signature comes only with a match, and only from a file that names the key and the bank. */
void fuzz_signatures(span input)
{
    static const uint8_t policy[] = {0x0a, 0x0b};
    BUFFER(signature);
    bool found = signature_file_find(input, "c0de", SPAN_OF(policy), &signature) == SIGNATURE_FOUND;
    REQUIRE(found == (signature.size > 0));
    REQUIRE(signature.size <= input.size);
    REQUIRE(!found || (span_holds(input, span_of_text("\"c0de")) &&
                       span_holds(input, span_of_text("\"sha256\""))));
}
