#include "api/parsers/headers/digest_header.h"

#include <openssl/crypto.h>
#include <string.h>

#include "api/parsers/text/base64.h"
#include "api/parsers/text/slice.h"
#include "core/base/system/digest.h"

static const struct {
    const char *name;
    size_t bytes;
} KNOWN[ALGORITHMS] = {{"sha-256", DIGEST_BYTES}, {"sha-512", LONGEST_DIGEST_BYTES}};

/* ":BASE64:". The colons are often forgotten, and nothing is unclear without them. */
static bool read_value(Slice value, Algorithm algorithm, Digests *claimed)
{
    if (slice_skip(&value, ":") && value.length && value.bytes[value.length - 1] == ':')
        value.length--;
    Text decoded = {0};
    const bool is_valid =
        base64_decode(value.bytes, value.length, &decoded) && decoded.length == KNOWN[algorithm].bytes &&
        (!claimed->has[algorithm] || memcmp(claimed->bytes[algorithm], decoded.bytes, decoded.length) == 0);
    if (is_valid) {
        memcpy(claimed->bytes[algorithm], decoded.bytes, decoded.length);
        claimed->has[algorithm] = true;
    }
    text_free(&decoded);
    return is_valid;
}

bool digest_header_parse(const char *name, const char *header, Digests *claimed, Error *error)
{
    *claimed = (Digests){0};
    for (Slice rest = slice_of(header), member; slice_next(&rest, ",", &member);) {
        Slice key = {0}, value = slice_of("");
        slice_next(&member, "=", &key);
        slice_next(&member, ";", &value);
        for (Algorithm algorithm = 0; algorithm < ALGORITHMS; algorithm++) {
            if (slice_is(key, KNOWN[algorithm].name) && !read_value(value, algorithm, claimed))
                return error_set(
                    error, ERROR_USAGE, "bad_digest",
                    "%s must give %s as one value of %zu bytes in base64 between colons, not in hexadecimal", name,
                    KNOWN[algorithm].name, KNOWN[algorithm].bytes);
        }
    }
    return !header || claimed->has[ALGORITHM_SHA256] || claimed->has[ALGORITHM_SHA512] ||
           error_set(error, ERROR_USAGE, "bad_digest",
                     "%s names no digest that this server can check: send sha-256=:BASE64: or sha-512=:BASE64:", name);
}

bool digest_header_agrees(const Digests *claimed, const Digests *actual)
{
    for (Algorithm algorithm = 0; algorithm < ALGORITHMS; algorithm++) {
        if (claimed->has[algorithm] &&
            (!actual->has[algorithm] ||
             memcmp(claimed->bytes[algorithm], actual->bytes[algorithm], LONGEST_DIGEST_BYTES) != 0))
            return false;
    }
    return true;
}

void digest_header_append(Text *text, const char *sha256_hex)
{
    uint8_t bytes[DIGEST_BYTES] = {0};
    OPENSSL_hexstr2buf_ex(bytes, sizeof bytes, NULL, sha256_hex, '\0');
    text_printf(text, "sha-256=:");
    base64_append(text, bytes, sizeof bytes);
    text_printf(text, ":");
}
