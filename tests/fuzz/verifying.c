/* Checking a signature costs more than most inputs, and most of them bring the same genuine ones.
 */
#include "crypto/public_key.h"
#include "target.h"

bool any_signature_passes;

WRAPPED(signature_verify);

/* Answers from memory only for the very bytes that have passed before. */
status wrap_signature_verify(span key, span message, span signature, error *err)
{
    static buffer passed[16];
    static size_t count;
    BUFFER(asked);
    if (any_signature_passes)
        return STATUS_OK;
    put_bytes(&asked, "", signature);
    put_bytes(&asked, "", key);
    put_bytes(&asked, "", message);
    for (size_t i = 0; i < COUNT_OF(passed); i++)
        if (span_equal(buffer_span(&passed[i]), buffer_span(&asked)))
            return STATUS_OK;
    TRY(real_signature_verify(key, message, signature, err));
    buffer *place = &passed[count++ % COUNT_OF(passed)];
    buffer_free(place);
    *place = buffer_move(&asked);
    return STATUS_OK;
}
