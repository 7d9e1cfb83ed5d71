#include "client/files/scratch.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "client/files/deliver.h"
#include "core/base/memory.h"

/* -1 where we cannot write. */
static double free_bytes(const char *place)
{
    struct statvfs disk;
    if (!place || access(place, W_OK | X_OK) != 0 || statvfs(place, &disk) != 0)
        return -1;
    return (double)disk.f_bavail * (double)disk.f_frsize;
}

bool scratch_make(int64_t bytes, Path *folder, Error *error)
{
    const char *const places[] = {getenv("TMPDIR"), "/var/tmp", "/tmp"}; /* /tmp is often in memory, so it is last */
    const char *chosen = NULL;
    double room = -1;
    for (size_t i = 0; i < COUNT_OF(places) && room < (double)bytes; i++) {
        const double here = free_bytes(places[i]);
        if (here > room)
            chosen = places[i], room = here;
    }
    if (!chosen)
        return error_set(error, ERROR_SYSTEM, "io_error", "there is no folder to work in: set TMPDIR to one");
    *folder = path_of("%s/shellac-XXXXXX", chosen);
    return mkdtemp(folder->text) ||
           error_from_errno(error, errno, "cannot work in %s (TMPDIR may name another)", chosen);
}

bool scratch_add_original(const char *folder, const char *input, Error *error)
{
    const Path original = path_of("%s/original", folder);
    if (deliver_is_stream(input))
        return deliver_copy(input, original.text, error);
    Path absolute;
    if (!realpath(input, absolute.text) || symlink(absolute.text, original.text) != 0)
        return error_from_errno(error, errno, "cannot open %s", input);
    return true;
}
