#include "core/audio/decode/ogg_link.h"

#include <string.h>

enum {
    FLAGS_AT = 5,
    SEGMENTS_AT = 26,
    HEADER_BYTES = 27,
    BEGINS_STREAM = 2,
    ENDS_STREAM = 4,
    LARGEST_PACKET = 32 << 20
};

OggLink ogg_first_link(Extent rest)
{
    int flags = BEGINS_STREAM;
    int64_t at = 0, packet_bytes = 0;
    while (at < rest.size && packet_bytes <= LARGEST_PACKET) {
        uint8_t header[HEADER_BYTES + UINT8_MAX];
        extent_read(extent_from(rest, at), header, sizeof header);
        if (memcmp(header, "OggS", 4) != 0) /* damage, which the decoder skips, or a tag */
            return (OggLink){.extent = rest};
        if (header[FLAGS_AT] & BEGINS_STREAM && !(flags & BEGINS_STREAM))
            return (OggLink){.extent = extent_part(rest, 0, at)};
        flags = header[FLAGS_AT];
        at += HEADER_BYTES + header[SEGMENTS_AT];
        for (const uint8_t *segment = header + HEADER_BYTES; segment < header + HEADER_BYTES + header[SEGMENTS_AT];
             segment++) {
            at += *segment;
            packet_bytes = *segment == UINT8_MAX ? packet_bytes + *segment : 0;
        }
    }
    return (OggLink){rest, at > rest.size || !(flags & ENDS_STREAM), packet_bytes > LARGEST_PACKET};
}
