#include "api/uploads/incoming.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "core/base/system/file.h"

enum { FLUSH_BYTES = 8 << 20 };

static bool fail(Error *error)
{
    return error_from_errno(error, errno, "cannot store the upload");
}

bool incoming_create(Incoming *file, const char *path, Error *error)
{
    *file = (Incoming){.fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)};
    return file->fd >= 0 || fail(error);
}

bool incoming_reopen(Incoming *file, const char *path, int64_t offset, Error *error)
{
    *file = (Incoming){open(path, O_WRONLY | O_CLOEXEC), offset, offset};
    if (file->fd < 0 && errno == ENOENT)
        return error_set(error, ERROR_NOT_FOUND, "not_found", "the upload has been deleted: start a new one");
    return (file->fd >= 0 && lseek(file->fd, offset, SEEK_SET) == offset) || fail(error);
}

/* The disk writes while the network reads, so that little is left for the sync at the end. */
bool incoming_write(Incoming *file, const char *bytes, size_t length, Error *error)
{
    if (!file_write_all(file->fd, bytes, length))
        return fail(error);
    file->offset += (int64_t)length;
    if (file->offset - file->flushed >= FLUSH_BYTES) {
        file_start_write_back(file->fd);
        file->flushed = file->offset;
    }
    return true;
}

bool incoming_close(Incoming *file, Error *error)
{
    const int fd = file->fd;
    file->fd = -1;
    return fd < 0 || close(fd) == 0 || fail(error);
}
