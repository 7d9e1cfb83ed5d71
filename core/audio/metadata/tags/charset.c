#include "core/audio/metadata/tags/charset.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>

void charset_convert(const char *bytes, size_t length, const char *from, const char *to, Text *text)
{
    text_append(text, "", 0);
    iconv_t converter = iconv_open(to, from);
    if ((intptr_t)converter == -1)
        return;
    char *in = (char *)bytes;
    while (length) {
        char piece[1024], *out = piece;
        size_t room = sizeof piece;
        if (iconv(converter, &in, &length, &out, &room) == (size_t)-1 && errno != E2BIG && length)
            in++, length--;
        text_append(text, piece, sizeof piece - room);
    }
    iconv_close(converter);
}
