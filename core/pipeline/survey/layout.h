/* How a recording is cut up: the excerpt, its segments, the groups of channels and the trace's grid. All of it follows
 * from the length, the rate and the options, so the samples never depend on who does the work. */
#pragma once

#include "core/pipeline/pipeline.h"
#include "core/restorers/chain/chain.h"

enum {
    MOST_CHANNELS = 16,
    SERIES_BELOW_HZ = 4000, /* a slower file is a sensor's or a paper's series, and not sound */
};

typedef enum { WALLS_KEPT, WALLS_LATERAL, WALLS_VERTICAL } Walls;

typedef struct {
    double rate_hz;
    int channels;
    int64_t frames;
    bool is_series; /* and not sound: see series.h. Until the survey, it follows the rate alone */
    Walls walls;    /* kept, unless there are two to merge */
    Span excerpt;
    int segments;
    int64_t step_frames;
} Layout;

/* Refuses a rate, a number of channels or a length that is past its limit. */
bool layout_check_limits(double rate_hz, int channels, int64_t frames, const Limits *limits, Error *error);

/* Also refuses options that do not fit the recording. Where `frames` is only an estimate, times are not held to it. */
bool layout_make(Layout *layout, double rate_hz, int channels, int64_t frames, bool is_estimate, const Request *request,
                 Error *error);

/* The rate at which restorers take the recording: the same for every series. */
double layout_working_rate(const Layout *layout);

void layout_take_as_series(Layout *layout);

int layout_output_channels(const Layout *layout);

/* Channels are restored in consecutive pairs, with an odd last one alone. */
int layout_groups(const Layout *layout);
int layout_group_channels(const Layout *layout, int group);

/* A segment's own frames, and the same with the overlap that is crossfaded at each join. */
Span layout_segment(const Layout *layout, int index);
Span layout_segment_with_joins(const Layout *layout, int index);

/* The frames of `noise` or `protect`, cut to the recording. `spans` has room for MOST_SPANS. */
int layout_spans(const Layout *layout, const Options *options, const char *key, Span *spans);

/* Rough CPU seconds for the excerpt, from a restorer's or a chain's cost. */
double layout_cost_seconds(const Layout *layout, double cost);
