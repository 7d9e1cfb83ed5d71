/* The clicks that earlier stages mended, apart from the hum and rumble that they removed too. */
#pragma once

#include "core/restorers/steady/study/axes.h"

/* As long as the segment's signal, on one axis, in the segment's arena. NULL if the log lists no repair. */
const float *steady_clicks_on(const Segment *segment, const SegmentLog *log, const Axes *axes, int axis);
