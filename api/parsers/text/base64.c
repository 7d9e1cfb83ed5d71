#include "api/parsers/text/base64.h"

#include <ctype.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"

void base64_append(Text *text, const void *bytes, size_t length)
{
    unsigned char *encoded = memory_new(length / 3 + 2, 4);
    const int written = EVP_EncodeBlock(encoded, bytes, (int)length);
    text_append(text, encoded, (size_t)written);
    free(encoded);
}

bool base64_decode(const char *encoded, size_t length, Text *decoded)
{
    for (int padding = 0; padding < 2 && length && encoded[length - 1] == '='; padding++)
        length--;
    for (size_t i = 0; i < length; i++) {
        if (!isalnum((unsigned char)encoded[i]) && encoded[i] != '+' && encoded[i] != '/')
            return false;
    }
    if (length % 4 == 1)
        return false;
    /* libcrypto takes whole groups of four only, and counts their padding as bytes. */
    const size_t padded_length = (length + 3) / 4 * 4;
    unsigned char *padded = memory_new(2, padded_length + 1), *bytes = padded + padded_length + 1;
    memset(padded, 'A', padded_length);
    memcpy(padded, encoded, length);
    EVP_DecodeBlock(bytes, padded, (int)padded_length);
    text_append(decoded, bytes, length * 3 / 4);
    free(padded);
    return true;
}
