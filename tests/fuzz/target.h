/* What fuzz targets share. A target takes any bytes, and aborts if a property does not hold. */
#pragma once

#include "base/record.h"

#define TARGET(name) void fuzz_##name(span input);
#include "targets.def"
#undef TARGET

/* The latest failure of the product. */
extern error problem;

_Noreturn void property_broken(const char *file, int line, const char *property);
#define REQUIRE(property) ((property) ? (void)0 : property_broken(__FILE__, __LINE__, #property))
#define REQUIRE_OK(step) REQUIRE((step) == STATUS_OK)

/* Takes a byte off the input to choose one of `count` things. */
size_t take_choice(span *input, size_t count);

/* Takes all up to the first `separator`, or to the end, and drops the separator. */
span take_until(span *input, uint8_t separator);

/* The same as a text, which lives in *text. */
const char *take_text(span *input, uint8_t separator, buffer *text);

bool span_holds(span whole, span part);

/* Whether a terminal would show all of it as it is: valid UTF-8, visible but for line feeds. */
bool is_safe_to_show(span text);

/* A folder that is removed at exit. */
const char *scratch_folder(void);

/* Gives the one scratch file these contents, and returns its path. */
const char *scratch_file(span contents);

/* The same for an executable file in the scratch folder. The path lasts until the next call. */
const char *scratch_file_named(const char *name, span contents);

/* Appends fields that are spelled a line each as "TYPE NAME VALUE", so that a mutation seldom
 * breaks a length and the corpus can be read. TYPE is one of docs/internals/wire.md, and a line of
 * "." closes a record or a list. Stops before a line that starts with ">". */
void take_spelled_fields(span *input, buffer *fields);

/* Appends input that starts like a frame as it is. Any other spells frames, with ">" between. */
void take_frames(span input, buffer *sent);

/* `edit` is "AT COUNT TEXT". Appends `genuine` with TEXT in the place of COUNT of its bytes. */
void take_splice(span edit, span genuine, buffer *out);

/* Edits a genuine record by lines of "FIELD HOW VALUE". FIELD is a name, or a place among all
 * fields at any depth. HOW is = to replace, a TYPE to replace by one of that type, + to add to a
 * number or put a spelled field into a record, ~ to splice, - to remove, and * to repeat. */
void take_edits(span input, buffer *fields);

/* Declares the two names that the linker's --wrap gives a function: see CMakeLists.txt. */
#define WRAPPED(name)                                                                              \
    __typeof__(name) real_##name __asm__("__real_" #name), wrap_##name __asm__("__wrap_" #name)

/* Lets a target behind a signature, as the holder of the key could get. */
extern bool any_signature_passes;
