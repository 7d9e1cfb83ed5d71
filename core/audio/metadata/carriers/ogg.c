/* Ogg Vorbis, Opus and Ogg FLAC, which are only read. Each has its comments in its second packet. */
#include <ogg/ogg.h>

#include "core/audio/metadata/carriers/carriers.h"
#include "core/audio/metadata/tags/comments.h"

enum { READ_AT_ONCE = 65536, MOST_HEADER_BYTES = 12 << 20 };

static bool next_page(ogg_sync_state *pages, Cursor *cursor, ogg_page *page)
{
    while (ogg_sync_pageout(pages, page) != 1) {
        char *buffer = ogg_sync_buffer(pages, READ_AT_ONCE);
        const size_t got = buffer ? cursor_read(cursor, buffer, READ_AT_ONCE) : 0;
        if (!got)
            return false;
        ogg_sync_wrote(pages, (long)got);
    }
    return true;
}

static void read_comment_packet(Metadata *metadata, const ogg_packet *packet)
{
    const Extent whole = extent_of_memory(packet->packet, (size_t)packet->bytes);
    const int flac_block_header = 4;
    const Extent block = extent_from(whole, extent_starts_with(whole, "OpusTags", 8)   ? 8
                                            : extent_starts_with(whole, "\3vorbis", 7) ? 7
                                                                                       : flac_block_header);
    const uint8_t *held = model_load(metadata, block);
    if (held)
        comments_read(metadata, extent_of_memory(held, (size_t)block.size));
}

void ogg_read(Metadata *metadata)
{
    Cursor cursor = {.extent = extent_part(metadata->source.body, 0, MOST_HEADER_BYTES)};
    ogg_sync_state pages;
    ogg_stream_state stream;
    ogg_sync_init(&pages);
    ogg_stream_init(&stream, (int)extent_number(cursor.extent, 14, 4, ORDER_LITTLE));
    int packets = 0;
    for (ogg_page page; packets < 2 && next_page(&pages, &cursor, &page);) {
        ogg_stream_pagein(&stream, &page);
        for (ogg_packet packet; packets < 2 && ogg_stream_packetout(&stream, &packet) == 1;)
            if (++packets == 2)
                read_comment_packet(metadata, &packet);
    }
    if (packets < 2)
        model_note_loss(metadata, LOST_ALWAYS, "Ogg comments that are damaged or too large");
    ogg_stream_clear(&stream);
    ogg_sync_clear(&pages);
}
