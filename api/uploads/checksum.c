#include "api/uploads/checksum.h"

#include <stdlib.h>
#include <string.h>

static bool read_header(const Exchange *exchange, const char *name, Digests *claimed, Error *error)
{
    return digest_header_parse(name, exchange_header(exchange, name), claimed, error);
}

bool claims_read(const Exchange *exchange, Claims *claims, Error *error)
{
    return read_header(exchange, "Content-Digest", &claims->of_content, error) &&
           read_header(exchange, "Repr-Digest", &claims->of_representation, error);
}

bool claims_have(const Claims *claims, Algorithm algorithm)
{
    return claims->of_content.has[algorithm] || claims->of_representation.has[algorithm];
}

static bool check_header(const char *name, const Digests *claimed, const Digests *of_file, const Digests *of_body,
                         Error *error)
{
    return digest_header_agrees(claimed, of_file) || digest_header_agrees(claimed, of_body) ||
           error_set(
               error, ERROR_USAGE, "digest_mismatch",
               "what arrived does not match its %s, so nothing of it was kept: check the digest, and send it again",
               name);
}

bool claims_check(const Claims *claims, const Digests *of_file, const Digests *of_body, Error *error)
{
    return check_header("Content-Digest", &claims->of_content, of_file, of_body, error) &&
           check_header("Repr-Digest", &claims->of_representation, of_file, of_body, error);
}

Checksum checksum_start(bool with_sha256, bool with_sha512)
{
    const Checksum checksum = {with_sha256 ? hasher_new() : NULL, with_sha512 ? EVP_MD_CTX_new() : NULL};
    if (with_sha512 && !(checksum.sha512 && EVP_DigestInit_ex(checksum.sha512, EVP_sha512(), NULL)))
        abort(); /* out of memory: see core/base/memory.h */
    return checksum;
}

void checksum_add(Checksum *checksum, const void *bytes, size_t length)
{
    if (checksum->sha256)
        hasher_add(checksum->sha256, bytes, length);
    if (checksum->sha512)
        EVP_DigestUpdate(checksum->sha512, bytes, length);
}

Digests checksum_finish(Checksum *checksum, Digest *sha256)
{
    Digests digests = {.has = {checksum->sha256 != NULL, checksum->sha512 != NULL}};
    if (checksum->sha256) {
        const Digest digest = hasher_finish(checksum->sha256);
        memcpy(digests.bytes[ALGORITHM_SHA256], digest.bytes, sizeof digest.bytes);
        if (sha256)
            *sha256 = digest;
    }
    if (checksum->sha512)
        EVP_DigestFinal_ex(checksum->sha512, digests.bytes[ALGORITHM_SHA512], NULL);
    EVP_MD_CTX_free(checksum->sha512);
    *checksum = (Checksum){0};
    return digests;
}
