#include "core/restorers/declick/judge/twins.h"

#include <stdlib.h>

#include "core/math/filters/ar.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double LONGEST_PERIOD_SECONDS = 0.055; /* of a pitch; a slower repeat is a beat */
static const double SETTING_SECONDS = 0.006, SETTING_GAP_SECONDS = 0.0015;
static const double MAINS_PERIOD_SECONDS[] = {1 / 50.0, 1 / 60.0};
static const double MAINS_DRIFT = 0.004, PITCH_DRIFT = 0.015; /* of a period, from one to the next */
static const float MOST_ENERGY_RATIO = 6;                     /* between twins */
static const float SILENT_ENERGY = 1e-13F;
enum { LEAD = 8, FRAMES = 24, NEIGHBOURS = 48, LEAST_SLACK = 2, MOST_SLACK = 31, MOST_SETTING = 320 };

/* The whitened signal about an event's peak. */
typedef struct {
    int frame;
    float energy;
} Pattern;

typedef struct {
    int lag;
    float likeness;
} Twin;

typedef struct {
    const Track *track;
    ArKernels ar;
} Search;

static const float *rough_at(const Search *search, int frame)
{
    return search->track->rough + frame - LEAD;
}

static inline float project(const float *a, const float *b)
{
    Octet sum = {0};
    for (int t = 0; t < FRAMES; t += LANES)
        sum += *(const LooseOctet *)(a + t) * *(const LooseOctet *)(b + t);
    return octet_sum(sum);
}

/* The best match within `slack` of a lag. Likeness is 1 for the same shape and size, and 0 for nothing in common. */
static Twin probe(const Search *search, Pattern own, int lag, int slack)
{
    const int first = own.frame + lag - slack, count = 2 * slack + 1;
    if (first < 0 || first + count > search->track->frames)
        return (Twin){lag, 0};
    float projections[2 * MOST_SLACK + 1];
    search->ar.filter(rough_at(search, first), rough_at(search, own.frame), FRAMES, 1, projections, count);
    int best = 0;
    for (int i = 1; i < count; i++)
        best = projections[i] > projections[best] ? i : best;
    const float *other = rough_at(search, first + best);
    const float energy = project(other, other);
    return (Twin){lag - slack + best, max_float(2 * projections[best] / (own.energy + energy), 0)};
}

static int slack_for(int lag, double drift)
{
    return clamp_int(drift * abs(lag), LEAST_SLACK, MOST_SLACK);
}

/* The likest events within a period of this one, and beyond. */
WIDE static void find_twins(const Search *search, const Pattern *patterns, int index, Twin *near, Twin *far)
{
    const Pattern own = patterns[index];
    const int longest = frames_in(LONGEST_PERIOD_SECONDS, search->track->rate_hz);
    *near = *far = (Twin){0};
    for (int i = max_int(index - NEIGHBOURS, 0); i < min_int(index + NEIGHBOURS + 1, search->track->count); i++) {
        const int lag = patterns[i].frame - own.frame;
        const float ratio = patterns[i].energy / own.energy;
        if (abs(lag) < 2 * FRAMES || ratio > MOST_ENERGY_RATIO || ratio * MOST_ENERGY_RATIO < 1)
            continue;
        Twin *best = abs(lag) <= longest ? near : far;
        const float shared = project(rough_at(search, own.frame), rough_at(search, patterns[i].frame));
        const float likeness = 2 * shared / (own.energy + patterns[i].energy);
        if (likeness > best->likeness)
            *best = (Twin){lag, likeness};
    }
}

/* How well a twin's step goes on, twice more: ahead, behind, or once each way. */
static float measure_chain(const Search *search, Pattern own, Twin twin)
{
    const int slack = slack_for(twin.lag, PITCH_DRIFT);
    const Twin back = probe(search, own, -twin.lag, slack), ahead = probe(search, own, 2 * twin.lag, slack);
    const Twin further = back.likeness > ahead.likeness ? probe(search, own, 2 * back.lag, slack)
                                                        : probe(search, own, 2 * ahead.lag - twin.lag, slack);
    return (max_float(back.likeness, ahead.likeness) +
            max_float(min_float(back.likeness, ahead.likeness), further.likeness)) /
           2;
}

/* The likeness of the signal's slope from a frame on to that a lag later. */
WIDE static float repeats(const Search *search, int from, int count, int lag)
{
    const float *noisy = search->track->noisy + from;
    float here[MOST_SETTING], there[MOST_SETTING];
    for (int t = 0; t < count; t++) {
        here[t] = noisy[t] - noisy[t - 1];
        there[t] = noisy[t + lag] - noisy[t + lag - 1];
    }
    const ArKernels *ar = &search->ar;
    return 2 * ar->dot(here, there, count) /
           (ar->dot(here, here, count) + ar->dot(there, there, count) + SILENT_ENERGY);
}

/* Fills three signs: the likeness, the chain and the setting. */
static void describe_twin(const Search *search, const Click *click, Pattern own, Twin twin, float *values)
{
    if (twin.lag == 0)
        return;
    const double rate_hz = search->track->rate_hz;
    const int count = min_int(frames_in(SETTING_SECONDS, rate_hz), MOST_SETTING),
              gap = frames_in(SETTING_GAP_SECONDS, rate_hz);
    values[0] = twin.likeness;
    values[1] = measure_chain(search, own, twin);
    values[2] = max_float(repeats(search, click->from - gap - count, count, twin.lag),
                          repeats(search, click->to + gap, count, twin.lag));
}

static float measure_mains_echo(const Search *search, Pattern own)
{
    float echo = 0;
    for (size_t m = 0; m < COUNT_OF(MAINS_PERIOD_SECONDS); m++) {
        const int lag = frames_in(MAINS_PERIOD_SECONDS[m], search->track->rate_hz), slack = slack_for(lag, MAINS_DRIFT);
        echo =
            max_float(echo, (probe(search, own, lag, slack).likeness + probe(search, own, -lag, slack).likeness) / 2);
    }
    return echo;
}

void twins_compare(const Track *track, Signs *signs, CpuLevel cpu, Arena *arena)
{
    const Search search = {track, ar_kernels(cpu)};
    Pattern *patterns = ARENA_NEW(arena, Pattern, track->count);
    for (int i = 0; i < track->count; i++) {
        const int frame = track->clicks[i].echoes.frame;
        const float *rough = rough_at(&search, frame);
        patterns[i] = (Pattern){frame, search.ar.dot(rough, rough, FRAMES) + SILENT_ENERGY};
    }
    for (int i = 0; i < track->count; i++) {
        Twin near, far;
        find_twins(&search, patterns, i, &near, &far);
        describe_twin(&search, &track->clicks[i], patterns[i], near, signs[i].values + SIGN_TWIN);
        describe_twin(&search, &track->clicks[i], patterns[i], far, signs[i].values + SIGN_FAR_TWIN);
        Echoes *echoes = &track->clicks[i].echoes;
        if (isnan(echoes->at_mains))
            echoes->at_mains = measure_mains_echo(&search, patterns[i]);
        signs[i].values[SIGN_MAINS_ECHO] = echoes->at_mains;
    }
}
