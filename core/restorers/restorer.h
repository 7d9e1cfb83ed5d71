/* The one interface behind which every method stands.
 *
 * A restorer first studies the survey, once for each channel or pair, and leaves its diagnosis. It may ask for a pass
 * of its own, in which it takes notes on every segment, to add to it. Then it is given segments, in any order, on any
 * thread or machine, and returns what it removes from each. It knows nothing of files, JSON or threads, and keeps no
 * state but its diagnosis.
 *
 * All samples are finite, and have been multiplied by a power of two that brings the recording's typical RMS near
 * WORKING_RMS. Levels that a restorer reports are in those same units. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/base/memory.h"
#include "core/base/watch.h"
#include "core/math/cpu.h"
#include "core/restorers/finding.h"
#include "core/restorers/log.h"

enum { GROUP_CHANNELS = 2, MOST_RESTORERS = 24, RESTORER_MOST_OPTIONS = 24, VERDICT_BYTES = 320 };
static const double WORKING_RMS = 0.05, COST_RATE_HZ = 44100;

/* Deep enough that hiss stops drawing the ear, while what is left still hides the seams of the filtering. */
#define DEFAULT_MAX_REDUCTION_DB 25

/* ---- Options ---- */

typedef enum { QUALITY_FAST, QUALITY_STANDARD, QUALITY_BEST, QUALITY_COUNT } Quality;
typedef enum { OPTION_INTEGER, OPTION_NUMBER, OPTION_FLAG, OPTION_CHOICE } OptionType;

/* Every value is a double: a flag is 0 or 1, a choice is its index, and NAN leaves it to the method. */
typedef struct {
    const char *key; /* without the "RESTORER." before it */
    OptionType type;
    double least, most;
    double defaults[QUALITY_COUNT];
    const char *const *choices; /* ends in NULL. A number may have one, which is its word for INFINITY */
    const char *unit;           /* or NULL */
    const char *help;           /* one line */
} OptionSpec;

/* clang-format off */
#define ALWAYS(value) {(value), (value), (value)}
/* clang-format on */
#define ESTIMATED ALWAYS(NAN)

typedef struct {
    Quality quality;
    double max_reduction_db;               /* the most by which steady noise may be lowered; 0 leaves it alone */
    double noise_variance;                 /* of the steady noise, with full scale at 1; 0 unless the user knows it */
    double options[RESTORER_MOST_OPTIONS]; /* in the order of the restorer's list */
    bool is_given[RESTORER_MOST_OPTIONS];  /* by the user, and not by default */
    bool is_automatic;                     /* `auto` chose this stage: act only on clear evidence */
} Settings;

/* ---- What a restorer is given ---- */

/* A run of samples from one channel, or from a pair. A pair may be identical, related or quite separate. */
typedef struct {
    int channels;
    int64_t frames;      /* 1 or more */
    int64_t first_frame; /* of samples[c][0], from the recording's start */
    const float *samples[GROUP_CHANNELS];
} Signal;

/* What is known of the whole recording, for one channel or pair. */
typedef struct {
    double rate_hz; /* 4 to 384 kHz: a series is given as 8 kHz */
    int64_t frames;
    int channels;
    bool is_series; /* of measurements, and not sound */
    double gain;    /* by which the file's samples were multiplied: full scale is at this value */
    double rms[GROUP_CHANNELS], peak[GROUP_CHANNELS], mean[GROUP_CHANNELS];
    double correlation;    /* of a pair; 1 for one channel */
    bool has_zeros;        /* in runs, with sound before and after */
    bool has_flat_peaks;   /* runs of equal samples at a channel's peak */
    double series_rate_hz; /* a series' own, in whose seconds the user counts */
} Recording;

/* The mean square of its channels. */
static inline double recording_power(const Recording *recording)
{
    const double first = recording->rms[0], last = recording->rms[recording->channels - 1];
    return (first * first + last * last) / 2;
}

/* Of a power at the restorers' scale. A series may be of a size whose square no double holds. */
static inline double recording_dbfs(const Recording *recording, double power)
{
    return 10 * log10(power + 1e-30) - 20 * log10(recording->gain);
}

/* A 16-bit file that never passes its second step holds dither and nothing else. */
static inline bool recording_is_dither(const Recording *recording)
{
    const double steps = fmax(recording->peak[0], recording->peak[recording->channels - 1]) / recording->gain * 32768;
    return steps == 1 || steps == 2;
}

typedef enum {
    STRETCH_TYPICAL,     /* about 3 s, spread evenly over the recording; one of 12 s or less is a single stretch */
    STRETCH_ROUGHEST,    /* about 3 s, around the sharpest bursts that the typical stretches missed */
    STRETCH_GROOVE,      /* a lead-in or run-out groove that seems to hold noise alone */
    STRETCH_GIVEN_NOISE, /* the `noise` option: the user's word that it holds noise alone */
} StretchKind;

typedef struct {
    StretchKind kind;
    Signal signal;
} Stretch;

/* What one stage can tell the later ones of the recording. */
typedef struct {
    bool has_clicks;
    bool is_worn;    /* the clicks are many, or loud */
    bool has_spikes; /* of independent heavy-tailed noise */
} Condition;

/* The stretches come from the original, but for `rebuilds`, `merges_walls` and `studies_mended`.
 * Typical ones come first.
 */
typedef struct {
    Recording recording;
    const Stretch *stretches;
    int stretch_count;
    Settings settings;
    uint64_t seed;
    CpuLevel cpu;
    Arena *arena; /* for working memory; rewound after the call */
    Watch watch;
    Condition known; /* to the earlier stages */
} Survey;

typedef struct {
    Recording recording;
    Signal signal; /* what the earlier stages left, with context on each side wherever the recording has any */
    const float *removed_earlier[GROUP_CHANNELS]; /* by the earlier stages together */
    int64_t own_from, own_to; /* the frames of `signal` that are kept. Of the context, only the nearest 50 ms is used */
    Settings settings;
    const void *diagnosis; /* from `study` */
    uint64_t seed;         /* the same for every channel, so that equal channels stay equal */
    CpuLevel cpu;
    Arena *arena; /* for working memory, of which a restorer may hold 40 MiB at once; rewound after the call */
    Watch watch;
    Condition known; /* to this stage and the earlier ones */
} Segment;

/* ---- What it returns ---- */

/* How a pair's second channel differs from its first. */
typedef struct {
    double delay_frames;
    bool is_inverted;
} Alignment;

typedef struct {
    bool is_needed;            /* false skips the stage: its input passes bit for bit */
    char found[VERDICT_BYTES]; /* a sentence or two for a curator: what was found, or why nothing will be done */
    bool wants_pass;           /* over the whole recording, before anything is restored */
    Condition known;           /* as the survey has it, to begin with */
    Finding findings[FINDING_CODES];
    Alignment alignment; /* for the assembly to take out */
    double hum_speed;    /* the played speed over the true one, as the mains hum shows it; 0 without hum */
} Verdict;

/* Reports a fault, from `study` or `conclude`, whether or not the stage is needed. Fill in the rest of what it returns.
 * A second report of one code replaces the first. */
static inline Finding *verdict_find(Verdict *verdict, FindingCode code, double amount)
{
    verdict->findings[code] = finding_of(amount);
    return &verdict->findings[code];
}

static inline void verdict_withdraw(Verdict *verdict, FindingCode code)
{
    verdict->findings[code].is_found = false;
}

/* Each array is as long as the segment's signal, and zero to begin with. */
typedef struct {
    float *removed[GROUP_CHANNELS];
    float *variance[GROUP_CHANNELS]; /* of the clean signal's posterior; NULL unless uncertainty was asked for */
    float *speed_error; /* the played speed over the true one, less 1; NULL unless the assembly will take it out */
    SegmentLog *log;
} Removal;

/* ---- The table ---- */

/* A place in a chain, for the first of these restorers that volunteers. */
typedef struct {
    const char *names[2];
} Slot;

typedef struct {
    const char *name;
    const char *help; /* one line */
    const OptionSpec *options;
    int option_count;
    double context_seconds;     /* wanted on each side; at most 2^18 frames are given */
    double cost[QUALITY_COUNT]; /* rough CPU seconds for a second of one channel at COST_RATE_HZ */
    bool mends_clicks;          /* so `protect` masks its removal, and it runs before the groove walls are merged */
    bool only_observes;    /* it removes nothing, adds to the variance so far, and is not listed among the stages */
    bool lowers_noise;     /* so its error bars must allow for all the noise that is left */
    bool rebuilds;         /* lost sound, so later stages study what it leaves, and its peaks are given headroom */
    bool merges_walls;     /* it removes from a pair's half-sum, and the later stages have that one channel */
    bool studies_mended;   /* its survey has been through the earlier stages that found clicks or spikes */
    bool counts_in_hertz;  /* so it is given a series at its own rate, if that is 4 kHz or more */
    bool finds_by_mending; /* its repairs are counted as findings, so an inspection runs the chain this far */

    /* A diagnosis is plain bytes without pointers, zero to begin with, and is stored in the plan. `study` may be NULL.
     * The verdict begins as needed. Both functions return false only when the watch has told them to stop. */
    size_t diagnosis_bytes;
    bool (*study)(const Survey *survey, void *diagnosis, Verdict *verdict);
    bool (*restore)(const Segment *segment, Removal *removal);

    /* For `wants_pass`. `observe` is given each segment as the earlier stages leave it, and fills in notes that are
     * zero to begin with. `gather` adds each segment's notes to the diagnosis, in order, and `conclude` follows the
     * last. */
    size_t notes_bytes;
    bool (*observe)(const Segment *segment, void *notes);
    void (*gather)(void *diagnosis, const void *notes);
    void (*conclude)(void *diagnosis, Verdict *verdict);

    /* May be NULL. Replaces the defaults that depend on other options, so that the job reports what is really used. */
    void (*settle)(Settings *settings);

    /* May be NULL. The same for a series, once the recording is known to be one. */
    void (*settle_for_series)(Settings *settings);

    /* May be NULL. What the options add to `cost`, so that progress and the queue's forecasts follow them. */
    double (*options_cost)(const Settings *settings);

    /* May be NULL, which means yes. Whether it takes a place in `auto`, for which it may change its defaults. */
    bool (*volunteer)(const Survey *survey, Settings *settings);

    /* In place of `study` and `restore`, for a restorer that only chooses among the others. Ends in an empty one. */
    const Slot *slots;
} Restorer;

/* Those that a user can name. */
int restorer_count(void);
const Restorer *restorer_at(int index);

/* The index of one of those, or -1. Case and '_' for '-' do not matter. */
int restorer_index(const char *name);

/* Any stage of a chain. */
const Restorer *restorer_named(const char *name);

static inline void settings_prefer(Settings *settings, int option, double value)
{
    if (!settings->is_given[option])
        settings->options[option] = value;
}

/* The restorer's own defaults. */
Settings restorer_settings(const Restorer *restorer, Quality quality, double max_reduction_db);

double restorer_cost(const Restorer *restorer, const Settings *settings);

/* For a Restorer's `settle`: puts `preset` in place of the defaults of all options but the first, which chose it. */
void restorer_apply_preset(Settings *settings, const double *preset, int count);
