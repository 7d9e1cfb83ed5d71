#include "core/pipeline/survey/layout.h"

#include <inttypes.h>
#include <string.h>

#include "core/math/scalar.h"
#include "core/pipeline/options/chain_options.h"

enum {
    SERIES_RATE_HZ = 8000,
    HIGHEST_RATE_HZ = 384000,
    SEGMENT_SECONDS = 30,
    /* A worker holds six floats for each frame of a pair, so segments shorten at high rates, but not under 10 s until
     * they reach the hard limit. */
    USUAL_SEGMENT_FRAMES = 3 << 19,
    SHORT_SEGMENT_SECONDS = 10,
    MOST_SEGMENT_FRAMES = 1 << 21,
};
static const double JOIN_SECONDS = 0.02;   /* each side of a join */
static const double HANDLING_COST = 0.001; /* reading, writing and hashing */

Limits pipeline_default_limits(void)
{
    return (Limits){
        .samples = 1LL << 33, .rate_hz = HIGHEST_RATE_HZ, .channels = MOST_CHANNELS, .trace_rows = 10000000};
}

bool layout_check_limits(double rate_hz, int channels, int64_t frames, const Limits *limits, Error *error)
{
    const int64_t most_hz = min_int(limits->rate_hz, HIGHEST_RATE_HZ);
    const int64_t most_channels = min_int(limits->channels, MOST_CHANNELS);
    if (rate_hz > (double)most_hz)
        return error_set(error, ERROR_LIMIT, "rate_too_high",
                         "the sample rate is %.10g Hz, and the limit is %" PRId64 " Hz: resample the recording",
                         rate_hz, most_hz);
    if (channels > most_channels)
        return error_set(error, ERROR_LIMIT, "too_many_channels",
                         "the recording has %d channels, and the limit is %" PRId64 ": split it by channel", channels,
                         most_channels);
    if (frames > limits->samples / channels)
        return error_set(error, ERROR_LIMIT, "too_long",
                         "the recording is longer than the limit of %" PRId64
                         " samples (%.0f s at its rate and channels): cut it into parts",
                         limits->samples, (double)limits->samples / channels / rate_hz);
    return true;
}

static int64_t frame_at(const Layout *layout, double seconds)
{
    return llround(fmin(seconds * layout->rate_hz, 0x1p61));
}

static double seconds_of(const Layout *layout)
{
    return (double)layout->frames / layout->rate_hz;
}

static bool choose_walls(Layout *layout, const Options *options, Error *error)
{
    const char *asked = options_text(options, "channels");
    if (strcmp(asked, "keep") == 0 || layout->channels == 1)
        return true;
    layout->walls = strcmp(asked, "mono") == 0 ? WALLS_LATERAL : WALLS_VERTICAL;
    return layout->channels == 2 ||
           error_set(error, ERROR_USAGE, "bad_option",
                     "channels=%s merges the two walls of a groove, but this recording has %d channels", asked,
                     layout->channels);
}

static void choose_excerpt(Layout *layout, const Options *options)
{
    const double duration = options_number(options, "duration");
    const int64_t from = min_int(frame_at(layout, options_number(options, "start")), layout->frames);
    const int64_t wanted = isnan(duration) ? layout->frames : max_int(1, frame_at(layout, duration));
    layout->excerpt = (Span){from, min_int(from + wanted, layout->frames)};
}

static bool check_times(const Layout *layout, const Options *options, Error *error)
{
    if (layout->excerpt.from == layout->frames)
        return error_set(error, ERROR_USAGE, "bad_option", "start is at %g s, but the recording ends at %g s",
                         options_number(options, "start"), seconds_of(layout));
    Span spans[MOST_SPANS];
    if (options_text(options, "noise") && layout_spans(layout, options, "noise", spans) == 0)
        return error_set(error, ERROR_USAGE, "bad_option",
                         "noise=%.80s holds none of the recording, which ends at %g s", options_text(options, "noise"),
                         seconds_of(layout));
    return true;
}

static bool check_trace_rows(const Layout *layout, const Limits *limits, Error *error)
{
    const int64_t frames = layout->excerpt.to - layout->excerpt.from;
    const int64_t rows = divide_up(frames, layout->step_frames) * layout_output_channels(layout);
    return rows <= limits->trace_rows || error_set(error, ERROR_LIMIT, "too_many_trace_rows",
                                                   "the trace would have %" PRId64 " rows, and the limit is %" PRId64
                                                   ": raise trace_step, or restore an excerpt",
                                                   rows, limits->trace_rows);
}

static int count_segments(const Layout *layout)
{
    const int64_t rate = (int64_t)layout_working_rate(layout);
    const int64_t usual = min_int(SEGMENT_SECONDS * rate, USUAL_SEGMENT_FRAMES);
    const int64_t longest = clamp_int(SHORT_SEGMENT_SECONDS * rate, usual, MOST_SEGMENT_FRAMES);
    return (int)max_int(1, divide_up(layout->excerpt.to - layout->excerpt.from, longest));
}

bool layout_make(Layout *layout, double rate_hz, int channels, int64_t frames, bool is_estimate, const Request *request,
                 Error *error)
{
    const Options *options = request->options;
    *layout =
        (Layout){.rate_hz = rate_hz, .channels = channels, .frames = frames, .is_series = rate_hz < SERIES_BELOW_HZ};
    if (!layout_check_limits(rate_hz, channels, frames, &request->limits, error) ||
        !choose_walls(layout, options, error))
        return false;
    if (frames == 0 && !is_estimate)
        return error_set(error, ERROR_NOT_AUDIO, "empty_audio",
                         "the recording is empty: it has a header, but 0 frames");
    choose_excerpt(layout, options);
    layout->segments = count_segments(layout);
    layout->step_frames = clamp_int(frame_at(layout, options_number(options, "trace_step")), 1, max_int(1, frames));
    return (is_estimate || check_times(layout, options, error)) && check_trace_rows(layout, &request->limits, error);
}

double layout_working_rate(const Layout *layout)
{
    return layout->is_series ? SERIES_RATE_HZ : layout->rate_hz;
}

void layout_take_as_series(Layout *layout)
{
    layout->is_series = true;
    layout->segments = count_segments(layout);
}

int layout_output_channels(const Layout *layout)
{
    return layout->walls == WALLS_KEPT ? layout->channels : 1;
}

int layout_groups(const Layout *layout)
{
    return (int)divide_up(layout->channels, GROUP_CHANNELS);
}

int layout_group_channels(const Layout *layout, int group)
{
    return (int)min_int(GROUP_CHANNELS, layout->channels - group * GROUP_CHANNELS);
}

Span layout_segment(const Layout *layout, int index)
{
    const int64_t from = layout->excerpt.from, frames = layout->excerpt.to - from;
    return (Span){from + frames * index / layout->segments, from + frames * (index + 1) / layout->segments};
}

Span layout_segment_with_joins(const Layout *layout, int index)
{
    const Span own = layout_segment(layout, index);
    const int64_t join = llround(JOIN_SECONDS * layout_working_rate(layout));
    return (Span){max_int(own.from - join, layout->excerpt.from), min_int(own.to + join, layout->excerpt.to)};
}

int layout_spans(const Layout *layout, const Options *options, const char *key, Span *spans)
{
    TimeSpan times[MOST_SPANS];
    const int given = options_spans(options, key, times);
    int count = 0;
    for (int i = 0; i < given; i++) {
        spans[count] = (Span){frame_at(layout, times[i].from_seconds),
                              min_int(frame_at(layout, times[i].to_seconds), layout->frames)};
        count += spans[count].from < spans[count].to;
    }
    return count;
}

double layout_cost_seconds(const Layout *layout, double cost)
{
    const double excerpt = (double)(layout->excerpt.to - layout->excerpt.from);
    return (excerpt * (cost + HANDLING_COST / 2) + (double)layout->frames * HANDLING_COST / 2) * layout->channels /
           COST_RATE_HZ;
}
