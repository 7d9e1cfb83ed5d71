/* The EVP interface would first load OpenSSL's providers, which costs more than hashing a short clip. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include "core/base/system/digest.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"

enum { PIECE_BYTES = 256 * 1024 };

struct Hasher {
    SHA256_CTX context;
};

Hasher *hasher_new(void)
{
    Hasher *hasher = memory_new(1, sizeof *hasher);
    SHA256_Init(&hasher->context);
    return hasher;
}

void hasher_add(Hasher *hasher, const void *bytes, size_t length)
{
    SHA256_Update(&hasher->context, bytes, length);
}

Digest hasher_finish(Hasher *hasher)
{
    Digest digest;
    SHA256_Final(digest.bytes, &hasher->context);
    free(hasher);
    for (int i = 0; i < DIGEST_BYTES; i++)
        snprintf(digest.hex + 2 * i, 3, "%02x", digest.bytes[i]);
    return digest;
}

Digest digest_of_bytes(const void *bytes, size_t length)
{
    Hasher *hasher = hasher_new();
    hasher_add(hasher, bytes, length);
    return hasher_finish(hasher);
}

bool digest_of_file(const char *path, const Watch *watch, Digest *digest, int64_t *length, Error *error)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return error_from_errno(error, errno, "cannot open %s", path);
    struct stat status;
    const double expected = fstat(fd, &status) == 0 ? (double)status.st_size + 1 : 1;
    Hasher *hasher = hasher_new();
    char *piece = memory_new(PIECE_BYTES, 1);
    ssize_t got = 1;
    for (*length = 0; got > 0 && watch_report(watch, (double)*length / expected); *length += got > 0 ? got : 0) {
        got = TEMP_FAILURE_RETRY(read(fd, piece, PIECE_BYTES));
        hasher_add(hasher, piece, got > 0 ? (size_t)got : 0);
    }
    const int failure = errno;
    free(piece);
    close(fd);
    *digest = hasher_finish(hasher);
    if (got < 0)
        return error_from_errno(error, failure, "cannot read %s", path);
    return got == 0 || error_cancelled(error);
}
