/* The Repr-Digest and Content-Digest headers (RFC 9530). */
#pragma once

#include <stdint.h>

#include "core/base/error.h"
#include "core/base/text/text.h"

typedef enum { ALGORITHM_SHA256, ALGORITHM_SHA512, ALGORITHMS } Algorithm;

enum { LONGEST_DIGEST_BYTES = 64 };

/* The digests of some bytes, as far as they are known. Unused bytes are zero. */
typedef struct {
    bool has[ALGORITHMS];
    uint8_t bytes[ALGORITHMS][LONGEST_DIGEST_BYTES];
} Digests;

/* A NULL header claims nothing. One that claims nothing that we can check is refused, and so never ignored. */
bool digest_header_parse(const char *name, const char *header, Digests *claimed, Error *error);

/* Whether `actual` has every digest that is claimed, and the same. */
bool digest_header_agrees(const Digests *claimed, const Digests *actual);

/* The header's value for a SHA-256 in hexadecimal. */
void digest_header_append(Text *text, const char *sha256_hex);
