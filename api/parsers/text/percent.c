#include "api/parsers/text/percent.h"

#include <ctype.h>
#include <openssl/crypto.h>
#include <string.h>

void percent_append(Text *text, const char *plain)
{
    for (; *plain; plain++) {
        if (isalnum((unsigned char)*plain) || strchr("-._~", *plain))
            text_append(text, plain, 1);
        else
            text_printf(text, "%%%02X", (unsigned char)*plain);
    }
}

void percent_decode(Slice encoded, bool plus_is_space, Text *decoded)
{
    text_append(decoded, "", 0);
    const unsigned char *bytes = (const unsigned char *)encoded.bytes;
    for (size_t i = 0; i < encoded.length; i++) {
        unsigned char byte = plus_is_space && bytes[i] == '+' ? ' ' : bytes[i];
        if (byte == '%' && i + 2 < encoded.length && isxdigit(bytes[i + 1]) && isxdigit(bytes[i + 2])) {
            byte = 16 * OPENSSL_hexchar2int(bytes[i + 1]) + OPENSSL_hexchar2int(bytes[i + 2]);
            i += 2;
        }
        text_append(decoded, &byte, 1);
    }
}
