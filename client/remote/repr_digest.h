/* A SHA-256 as RFC 9530 writes it in Repr-Digest: sha-256=:BASE64: */
#pragma once

#include <openssl/evp.h>
#include <stdio.h>

#include "core/base/system/digest.h"

typedef struct {
    char text[64];
} ReprDigest;

static inline ReprDigest repr_digest_of(const Digest *digest)
{
    unsigned char base64[(DIGEST_BYTES + 2) / 3 * 4 + 1];
    EVP_EncodeBlock(base64, digest->bytes, DIGEST_BYTES);
    ReprDigest field;
    snprintf(field.text, sizeof field.text, "sha-256=:%s:", (const char *)base64);
    return field;
}
