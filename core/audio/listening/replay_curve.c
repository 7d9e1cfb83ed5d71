#include "core/audio/listening/replay_curve.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/math/scalar.h"

static const double ROLLOFF_AT_HZ = 10000;

/* Standards give each corner as a time constant, in microseconds. These are from Graumann (1958), as the Audacity
 * manual tabulates them. */
#define CORNER_HZ(microseconds) (1e6 / (2 * M_PI * (microseconds)))
#define CURVES(CURVE)                                                                                                  \
    CURVE("flat", 0, 0, 0)                                                                                             \
    CURVE("riaa", CORNER_HZ(3180), CORNER_HZ(318), CORNER_HZ(75))                                                      \
    CURVE("european-78", 0, CORNER_HZ(636), 0)                                                                         \
    CURVE("blumlein", 0, CORNER_HZ(531), 0)                                                                            \
    CURVE("american-78", 0, CORNER_HZ(636), 5900)                                                                      \
    CURVE("columbia-78", 0, CORNER_HZ(530), CORNER_HZ(100))                                                            \
    CURVE("victor-78", 0, CORNER_HZ(199), CORNER_HZ(36.7))                                                             \
    CURVE("ffrr-78", 0, CORNER_HZ(531), CORNER_HZ(25))                                                                 \
    CURVE("bsi-78", CORNER_HZ(3180), CORNER_HZ(450), CORNER_HZ(50))                                                    \
    CURVE("aes", 0, CORNER_HZ(398), CORNER_HZ(63.7))                                                                   \
    CURVE("nab", CORNER_HZ(3180), CORNER_HZ(318), CORNER_HZ(100))                                                      \
    CURVE("columbia-lp", CORNER_HZ(1590), CORNER_HZ(318), CORNER_HZ(100))
#define NAME(name, ...) name,
#define CORNERS(name, ...) {__VA_ARGS__},

const char *const replay_curve_names[] = {CURVES(NAME) NULL};
static const ReplayCurve curves[] = {CURVES(CORNERS)};

ReplayCurve replay_curve_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(curves); i++)
        if (strcmp(name, replay_curve_names[i]) == 0)
            return curves[i];
    return curves[0];
}

double replay_treble_corner_hz(double rolloff_db)
{
    const double excess = power_from_db(fabs(rolloff_db)) - 1;
    return excess > 0 ? ROLLOFF_AT_HZ / sqrt(excess) : 0;
}

double replay_gain(ReplayCurve curve, double frequency_hz)
{
    const double bass =
        curve.turnover_hz ? hypot(frequency_hz, curve.turnover_hz) / hypot(frequency_hz, curve.shelf_hz) : 1;
    return curve.treble_hz ? bass / hypot(1, frequency_hz / curve.treble_hz) : bass;
}
