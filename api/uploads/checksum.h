/* Digests of a body as it goes by, to be held against those that its sender claimed. One thread at a time. */
#pragma once

#include <openssl/evp.h>

#include "api/http/exchange.h"
#include "api/parsers/headers/digest_header.h"
#include "core/base/system/digest.h"

typedef struct {
    Digests of_content, of_representation; /* Content-Digest and Repr-Digest */
} Claims;

bool claims_read(const Exchange *exchange, Claims *claims, Error *error);
bool claims_have(const Claims *claims, Algorithm algorithm);

/* Each header must agree with the one or the other. They differ for a multipart body: the standard means the whole of
 * it, but what a person with curl can hash is the file. */
bool claims_check(const Claims *claims, const Digests *of_file, const Digests *of_body, Error *error);

/* {0} computes nothing. */
typedef struct {
    Hasher *sha256;
    EVP_MD_CTX *sha512;
} Checksum;

Checksum checksum_start(bool with_sha256, bool with_sha512);
void checksum_add(Checksum *checksum, const void *bytes, size_t length);

/* Frees what it holds, and leaves {0}. `sha256` may be NULL. */
Digests checksum_finish(Checksum *checksum, Digest *sha256);
