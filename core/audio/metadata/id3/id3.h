/* ID3 tags: versions 1, 2.2, 2.3 and 2.4 are read. */
#pragma once

#include "core/audio/metadata/model.h"

/* Reads the tag that starts the extent, if there is one and it is the file's first. */
void id3_read(Metadata *metadata, Extent extent);

/* Reads the 128-byte tag that ends the file, for whatever is not known yet. */
void id3_read_version_1(Metadata *metadata, Extent file);

/* Says which of the model's tags have no better home than ID3. */
typedef bool Id3Wants(const Metadata *metadata, const Tag *tag);
bool id3_any_tag(const Metadata *metadata, const Tag *tag);

/* The original's frames that still hold, the wanted tags, and the pictures. Nothing if there are none of these. A tag
 * that needs no change is copied whole. */
void id3_write(const Metadata *metadata, Id3Wants *wants, Sink *sink);
void id3_write_chunk(const Metadata *metadata, Id3Wants *wants, Container container, Sink *sink);
