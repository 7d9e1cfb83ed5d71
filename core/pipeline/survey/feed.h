/* The recording's samples at any position: from the original, or from a spooled copy where that cannot be sought. */
#pragma once

#include "core/base/system/file.h"
#include "core/pipeline/survey/measure.h"

/* Writes work/spool, as raw samples. For a recording that can be sought, every call does nothing. */
typedef struct {
    Draft draft;
    int sample_bytes;
} Spool;

bool spool_open(Spool *spool, const char *folder, const AudioInfo *info, Error *error);
bool spool_write(Spool *spool, const double *samples, int64_t count, Error *error);
bool spool_commit(Spool *spool, bool durable, Error *error);
void spool_discard(Spool *spool);

typedef struct Feed Feed;

enum { FEED_PIECE_FRAMES = 8192 };

/* The layout and the measures must outlive the feed. */
Feed *feed_open(const char *folder, const Layout *layout, const Measures *measures, Error *error);
void feed_close(Feed *feed);

/* Up to FEED_PIECE_FRAMES, interleaved, as the file has them. The caller may change them, until its next read. */
double *feed_read(Feed *feed, int64_t first_frame, int64_t frames, Error *error);

/* One group of channels as the restorers take it: scaled, with the right wall of a vertical cut inverted, and with
 * `gap` in place of each gap. */
bool feed_read_group(Feed *feed, int group, Span span, float gap, float *const samples[GROUP_CHANNELS], Error *error);

/* What the restorers are told of a group. */
Recording feed_recording(const Layout *layout, const Measures *measures, int group);
