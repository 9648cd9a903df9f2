#include "service/identity/linked_path.h"

#include "base/text.h"

#include <fcntl.h>

static bool follow(const char *path, held_file *found, char target[PATH_MAX])
{
    return held_file_open(&(process){.folder = AT_FDCWD}, path, found) &&
           held_file_label(found, target);
}

bool linked_path_leads_to(const char *path, const held_file *file)
{
    HELD_FILE(found);
    char target[PATH_MAX];
    char label[PATH_MAX];
    return follow(path, &found, target) && same_file(&found.about, &file->about) &&
           held_file_label(file, label) && text_equal(target, label);
}

/* Where the first name in which `path` differs from `other` ends. */
static char *end_of_difference(char *path, const char *other)
{
    size_t same = 0;
    while (path[same] && path[same] == other[same])
        same++;
    return strchrnul(path + same, '/');
}

bool linked_path_led_to(const char *path, const held_file *file)
{
    HELD_FILE(found);
    char target[PATH_MAX];
    char label[PATH_MAX];
    struct stat present;
    struct stat former;
    if (!follow(path, &found, target) || !held_file_label(file, label))
        return false;
    char *target_rest = end_of_difference(target, label);
    char *label_rest = end_of_difference(label, target);
    if (!text_equal(target_rest, label_rest))
        return false;
    span from_name = span_of_text(memrchr(target, '/', (size_t)(target_rest - target)));
    if (text_has_at(span_of_text(path), strlen(path) - from_name.size,
                    (const char *)from_name.data))
        return false; /* the path itself has that name, so no link supplied it */
    *target_rest = *label_rest = '\0';
    return lstat(target, &present) == 0 && lstat(label, &former) == 0 &&
           present.st_uid == former.st_uid;
}
