#include "core/restorers/review/review.h"

#include "core/math/scalar.h"
#include "core/restorers/chain/logbook.h"
#include "core/restorers/review/parts.h"

/* The signs mean nothing in a slow series, or in no more than a moment. */
static const double LEAST_SECONDS = 1;

static double hum_hz_of(const SegmentLog *log, const Segment *segment, int channel)
{
    const int64_t rows = (segment->own_to - segment->own_from) / log_step_frames(log);
    double sum = 0, count = 0;
    for (int64_t row = 0; row < rows && logbook_has_column(log, TRACE_HUM_HZ); row++) {
        const float hz = logbook_value(log, TRACE_HUM_HZ, channel, row);
        sum += isnan(hz) ? 0 : hz;
        count += !isnan(hz);
    }
    return count ? sum / count : 0;
}

static bool review_segment(const Segment *segment, Removal *removal)
{
    const bool is_sound = !segment->recording.is_series &&
                          (double)(segment->own_to - segment->own_from) > LEAST_SECONDS * segment->recording.rate_hz;
    int64_t count = 0;
    const Repair *repairs = logbook_repairs(removal->log, &count);
    const int channels = segment->signal.channels, at_once = review_has_twin_channels(segment) ? channels : 1;
    for (int first = 0; first < channels; first += at_once) {
        const Arena mark = *segment->arena;
        const Review review = signs_read(segment, first, repairs, count, hum_hz_of(removal->log, segment, first));
        if (!watch_report(&segment->watch, (double)(first + at_once) / channels))
            return false;
        for (int c = first; c < first + at_once; c++) {
            if (is_sound)
                review_moments(&review, c, removal->log);
            review_repairs(&review, c, removal->log);
        }
        if (review.removed)
            review_lowering(&review, at_once, logbook_lowering(removal->log));
        arena_rewind(segment->arena, mark);
    }
    return true;
}

const Restorer review_stage = {
    .name = "review", .cost = ALWAYS(0.0006), .only_observes = true, .restore = review_segment};
