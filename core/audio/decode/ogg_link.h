/* Ogg files that were joined end to end are one recording, of which libsndfile would read only the first link. */
#pragma once

#include "core/audio/container/source.h"

typedef struct {
    Extent extent;
    bool is_cut_off;       /* the file ends before the page that closes the stream */
    bool has_giant_packet; /* which the decoder would hold in memory whole */
} OggLink;

/* The link that starts `rest`. */
OggLink ogg_first_link(Extent rest);
