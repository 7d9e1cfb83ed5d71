#include "core/base/system/seal.h"

#include <errno.h>
#include <fcntl.h>
#include <libdeflate.h>
#include <unistd.h>

#include "core/base/system/file.h"

enum { PIECE_BYTES = 1 << 16 };

static bool sum_up(int fd, const char *path, int64_t length, const Watch *watch, uint32_t *sum, Error *error)
{
    uint8_t piece[PIECE_BYTES];
    for (int64_t at = 0; at < length; at += PIECE_BYTES) {
        const size_t bytes = length - at < PIECE_BYTES ? (size_t)(length - at) : PIECE_BYTES;
        if (!watch_report(watch, 0))
            return error_cancelled(error);
        if (!file_read_at(fd, piece, bytes, at))
            return error_from_errno(error, errno, "cannot read %s", path);
        *sum = libdeflate_crc32(*sum, piece, bytes);
    }
    return true;
}

bool seal_add(int fd, const char *path, int number, Error *error)
{
    const int64_t length = lseek(fd, 0, SEEK_END);
    uint32_t sum = ~(uint32_t)number;
    if (length >= 0 && !sum_up(fd, path, length, NULL, &sum, error))
        return false;
    return (length >= 0 && file_write_all(fd, &sum, SEAL_BYTES)) ||
           error_from_errno(error, errno, "cannot write %s", path);
}

static bool check_open_file(int fd, const char *path, int number, const Watch *watch, Error *error)
{
    const int64_t size = lseek(fd, 0, SEEK_END), length = size - SEAL_BYTES;
    uint32_t sum = ~(uint32_t)number, stored = 0;
    if (size < 0 || (length >= 0 && !file_read_at(fd, &stored, SEAL_BYTES, length)))
        return error_from_errno(error, errno, "cannot read %s", path);
    return sum_up(fd, path, length, watch, &sum, error) &&
           ((length >= 0 && sum == stored) ||
            error_set(error, ERROR_CONFLICT, "damaged_folder", "%s has been damaged since it was written", path));
}

bool seal_check(const char *path, int number, const Watch *watch, Error *error)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return errno == ENOENT ? error_set(error, ERROR_NOT_FOUND, "damaged_folder", "there is no file %s", path)
                               : error_from_errno(error, errno, "cannot open %s", path);
    const bool is_whole = check_open_file(fd, path, number, watch, error);
    close(fd);
    return is_whole;
}
