#include "core/base/system/file.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 8, DRAFT_SUFFIX_BYTES = sizeof ".123456.part" - 1, DRAFT_ATTEMPTS = 8 };

Path path_of(const char *format, ...)
{
    Path path;
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(path.text, sizeof path.text, format, arguments) >= (int)sizeof path.text)
        path.text[0] = '\0';
    va_end(arguments);
    return path;
}

/* Shortens a long name, so that the suffix still fits. */
static Path temporary_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    const size_t folder = slash ? (size_t)(slash + 1 - path) : 0;
    const size_t kept = folder + strnlen(path + folder, NAME_MAX - DRAFT_SUFFIX_BYTES);
    uint32_t tag = 0;
    if (getrandom(&tag, sizeof tag, 0) != sizeof tag)
        tag = (uint32_t)gettid();
    return path_of("%.*s.%06x.part", (int)kept, path, tag & 0xFFFFFF);
}

bool draft_open(Draft *draft, const char *path, Error *error)
{
    draft->path = path_of("%s", path);
    for (int attempt = 0; attempt < DRAFT_ATTEMPTS; attempt++) {
        draft->temporary = temporary_name(path);
        draft->fd = open(draft->temporary.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (draft->fd >= 0 || errno != EEXIST)
            break;
    }
    return draft->fd >= 0 || error_from_errno(error, errno, "cannot create %s", path);
}

bool draft_write(Draft *draft, const void *bytes, size_t length, Error *error)
{
    return file_write_all(draft->fd, bytes, length) ||
           error_from_errno(error, errno, "cannot write %s", draft->path.text);
}

void file_start_write_back(int fd)
{
    sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE);
}

bool draft_commit(Draft *draft, bool durable, Error *error)
{
    int failure = durable && fsync(draft->fd) != 0 ? errno : 0;
    if (close(draft->fd) != 0 && !failure)
        failure = errno;
    draft->fd = -1;
    if (!failure && rename(draft->temporary.text, draft->path.text) != 0)
        failure = errno;
    if (failure) {
        unlink(draft->temporary.text);
        return error_from_errno(error, failure, "cannot write %s", draft->path.text);
    }
    Path folder = draft->path;
    return !durable || file_sync(dirname(folder.text), error);
}

void draft_discard(Draft *draft)
{
    if (draft->fd < 0)
        return;
    close(draft->fd);
    unlink(draft->temporary.text);
    draft->fd = -1;
}

bool file_save(const char *path, const void *bytes, size_t length, bool durable, Error *error)
{
    Draft draft;
    const bool saved = draft_open(&draft, path, error) && draft_write(&draft, bytes, length, error) &&
                       draft_commit(&draft, durable, error);
    draft_discard(&draft);
    return saved;
}

bool file_load(const char *path, Text *text, Error *error)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        return error_set(error, ERROR_NOT_FOUND, "not_found", "there is no file %s", path);
    if (fd < 0)
        return error_from_errno(error, errno, "cannot open %s", path);
    char piece[16384];
    ssize_t got = 0;
    do {
        got = TEMP_FAILURE_RETRY(read(fd, piece, sizeof piece));
        if (got >= 0)
            text_append(text, piece, (size_t)got);
    } while (got > 0);
    const int failure = errno;
    close(fd);
    return got == 0 || error_from_errno(error, failure, "cannot read %s", path);
}

bool file_write_all(int fd, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        const ssize_t wrote = TEMP_FAILURE_RETRY(write(fd, (const char *)bytes + done, length - done));
        if (wrote < 0)
            return false;
        done += (size_t)wrote;
    }
    return true;
}

bool file_read_at(int fd, void *bytes, size_t length, int64_t offset)
{
    for (size_t done = 0; done < length;) {
        const ssize_t got = TEMP_FAILURE_RETRY(pread(fd, (char *)bytes + done, length - done, offset + (int64_t)done));
        if (got == 0)
            errno = EIO;
        if (got <= 0)
            return false;
        done += (size_t)got;
    }
    return true;
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool file_sync(const char *path, Error *error)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    const int failure = fd < 0 || fsync(fd) != 0 ? errno : 0;
    if (fd >= 0)
        close(fd);
    return !failure || error_from_errno(error, failure, "cannot sync %s", path);
}

bool folder_make(const char *path, Error *error)
{
    Path partial = path_of("%s", path);
    for (char *slash = strchr(partial.text, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(partial.text, 0777); /* a failure here shows in the last step */
        *slash = '/';
    }
    struct stat status;
    const int failure = mkdir(path, 0777) != 0 ? errno : 0;
    if (!failure || (stat(path, &status) == 0 && S_ISDIR(status.st_mode)))
        return true;
    return error_from_errno(error, failure, "cannot make the folder %s", path);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path) != 0 && errno != ENOENT;
}

bool folder_remove(const char *path)
{
    return nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENOENT;
}
