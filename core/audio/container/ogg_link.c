#include "core/audio/container/ogg_link.h"

#include <string.h>

enum { FLAGS_AT = 5, SEGMENTS_AT = 26, HEADER_BYTES = 27, BEGINS_STREAM = 2, ENDS_STREAM = 4 };

OggLink ogg_first_link(Extent rest)
{
    int flags = BEGINS_STREAM;
    int64_t at = 0;
    while (at < rest.size) {
        uint8_t header[HEADER_BYTES + UINT8_MAX];
        extent_read(extent_from(rest, at), header, sizeof header);
        if (memcmp(header, "OggS", 4) != 0) /* damage, which the decoder skips, or a tag */
            return (OggLink){rest, false};
        if (header[FLAGS_AT] & BEGINS_STREAM && !(flags & BEGINS_STREAM))
            return (OggLink){extent_part(rest, 0, at), false};
        flags = header[FLAGS_AT];
        at += HEADER_BYTES + header[SEGMENTS_AT];
        for (int i = 0; i < header[SEGMENTS_AT]; i++)
            at += header[HEADER_BYTES + i];
    }
    return (OggLink){rest, at > rest.size || !(flags & ENDS_STREAM)};
}
