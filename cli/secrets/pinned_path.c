#include "secrets/pinned_path.h"

#include "base/text.h"

static void add_names(buffer *path, char *names)
{
    for (const char *name; (name = strsep(&names, "/"));) {
        if (name[0] && !text_equal(name, "."))
            buffer_printf(path, "/%s", name);
        /* Where ".." leads depends on the links before it. */
        AUTO(freep) char *real = text_equal(name, "..") ? realpath(buffer_text(path), NULL) : NULL;
        if (real) {
            buffer_truncate(path, 0);
            buffer_add_text(path, real[1] ? real : "");
        }
    }
}

/* Links in these folders lead elsewhere for each process. */
static bool is_personal(span path)
{
    return text_has_at(path, 0, "/proc/") || text_has_at(path, 0, "/dev/fd/") ||
           text_has_at(path, 0, "/dev/std");
}

void pinned_path_add(buffer *path, const char *typed, const char *real)
{
    BUFFER(kept);
    AUTO(freep) char *folder = typed[0] == '/' ? NULL : get_current_dir_name();
    AUTO(freep) char *names = strdup(typed);
    add_names(&kept, folder);
    add_names(&kept, names);
    bool is_usable = names && (folder || typed[0] == '/') && !kept.failed && kept.size > 0 &&
                     !is_personal(buffer_span(&kept));
    buffer_add_text(path, is_usable ? buffer_text(&kept) : real);
}
