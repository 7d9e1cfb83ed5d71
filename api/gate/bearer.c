#include "api/gate/bearer.h"

#include <ctype.h>
#include <string.h>

#include "api/parsers/text/slice.h"

bool bearer_parse(const char *header, Bearer *token)
{
    Slice rest = slice_trim(slice_of(header)), scheme;
    if (!slice_next(&rest, " \t", &scheme) || !slice_is(scheme, "Bearer"))
        return false;
    rest = slice_trim(rest);
    if (!rest.length || rest.length >= sizeof token->text)
        return false;
    for (size_t i = 0; i < rest.length; i++) {
        if (!isgraph((unsigned char)rest.bytes[i]))
            return false;
    }
    memcpy(token->text, rest.bytes, rest.length);
    token->text[rest.length] = '\0';
    return true;
}
