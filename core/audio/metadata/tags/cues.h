/* WAV's cue points, their labels in LIST/adtl, and a sampler's loops. */
#pragma once

#include "core/audio/metadata/model.h"

void cues_read(Metadata *metadata, Extent chunk, ByteOrder order);

/* After all cue points have been read. */
void cues_read_labels(Metadata *metadata, Extent list, ByteOrder order);

void cues_write(const Metadata *metadata, Container container, Sink *sink);

/* The smpl chunk for an excerpt: the loops that lie within it, moved to match. */
void cues_write_loops(const Metadata *metadata, Extent chunk, Container container, Sink *sink);
