#include "service/identity/system_unit.h"

#include "base/text.h"

#include <fnmatch.h>

/* The path in the unified hierarchy, unless systemd keeps its processes only in its named one. */
static void find_path(span cgroups, buffer *path)
{
    for (span line; span_take_line(&cgroups, &line);) {
        BUFFER(copy);
        buffer_add(&copy, line);
        char *rest = (char *)copy.data;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        bool unified = text_equal(controllers, "") && !text_equal(rest, "/");
        if (rest && (unified || (text_equal(controllers, "name=systemd") && path->size == 0))) {
            buffer_truncate(path, 0);
            buffer_add_text(path, rest);
        }
    }
}

/* From the top, slices lead to a unit. Only root makes those; whatever lies below a unit may have
 * been named by that unit, and whatever lies in user.slice by a user. */
void system_unit_of_cgroups(span cgroups, char *unit, size_t capacity)
{
    BUFFER(path);
    unit[0] = '\0';
    find_path(cgroups, &path);
    char *rest = (char *)path.data;
    if (path.failed || !text_equal(strsep(&rest, "/"), ""))
        return;
    const char *name = strsep(&rest, "/");
    if (text_equal(name, "user.slice"))
        return;
    while (name && fnmatch("?*.slice", name, 0) == 0)
        name = strsep(&rest, "/");
    if (!name || fnmatch("?*.service", name, 0) != 0 || strlen(name) >= capacity)
        return;
    /* systemd puts _ before a name that could clash with the kernel's own files. */
    text_copy(unit, capacity, name[0] == '_' ? name + 1 : name);
}
