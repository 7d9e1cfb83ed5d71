#include "core/restorers/declick/tile.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/declick/fit/music.h"
#include "core/restorers/declick/judge/odds.h"

/* The sweeps that each quality makes. */

enum { MOST_SWEEPS = 5 };

typedef struct {
    int count;
    SweepPlan sweeps[MOST_SWEEPS];
} Schedule;

/* A short model, which the clicks cannot yet teach their own spectrum. It is all that clean sound ever costs. */
static const SweepPlan FIRST = {
    .scale = {.memory_seconds = 0.0007, .window_seconds = 0.093, .hop_seconds = 0.046},
    .effort = {.iterations = 2, .boldness = 1},
    .threshold = 25,
    .rounds = 1,
    .fills_rough = true,
};

/* Still short, and bold: a long model would learn what is left of each click, and defend it as music. */
static const SweepPlan MIDDLE = {
    .scale = {.memory_seconds = 0.002, .window_seconds = 0.17, .hop_seconds = 0.046},
    .effort = {.iterations = 2, .tunings = 3, .tuned_up_to_hz = 2500, .boldness = 1.5, .tries_ringing = true},
    .threshold = 18,
    .rounds = 1,
    .is_local = true,
    .learns_imprint = true,
};

/* Long enough to resolve partials, so that a click's bass shows between them. */
static const SweepPlan LAST = {
    .scale = {.memory_seconds = 0.0116, .window_seconds = 0.17, .hop_seconds = 0.046},
    .effort = {.iterations = 3, .tunings = 4, .tuned_up_to_hz = 10000, .boldness = 0.9, .tries_ringing = true},
    .threshold = 13,
    .rounds = 1,
    .reuses_models = true,
};

static const SweepPlan QUICK = {
    .scale = {.memory_seconds = 0.0046, .window_seconds = 0.11, .hop_seconds = 0.046},
    .effort = {.iterations = 1, .tunings = 4, .tuned_up_to_hz = 2500, .boldness = 1.2, .tries_ringing = true},
    .threshold = 22,
    .rounds = 1,
    .reuses_models = true,
};

/* These three go on to the faintest crackle. Their models differ, and the result is an average over them. */
static const SweepPlan DEEP = {
    .scale = {.memory_seconds = 0.0058, .window_seconds = 0.3, .hop_seconds = 0.046},
    .effort = {.iterations = 3, .tunings = 4, .tuned_up_to_hz = 10000, .boldness = 1.3, .tries_ringing = true},
    .threshold = 11,
    .rounds = 1,
    .learns_imprint = true,
};

static const SweepPlan DEEPER = {
    .scale = {.memory_seconds = 0.0116, .window_seconds = 0.17, .hop_seconds = 0.046},
    .effort = {.iterations = 3, .tunings = 4, .tuned_up_to_hz = 10000, .boldness = 0.9, .tries_ringing = true},
    .threshold = 13,
    .rounds = 1,
    .kept_share = 0.4F,
};

static const SweepPlan DEEPEST = {
    .scale = {.memory_seconds = 0.0116, .window_seconds = 0.3, .hop_seconds = 0.046},
    .effort = {.iterations = 3, .tunings = 5, .tuned_up_to_hz = 10000, .boldness = 1.1, .tries_ringing = true},
    .threshold = 8,
    .rounds = 1,
    .kept_share = 0.5F,
};

static Schedule schedule_for(Quality quality)
{
    if (quality == QUALITY_FAST)
        return (Schedule){2, {FIRST, QUICK}};
    if (quality == QUALITY_STANDARD)
        return (Schedule){3, {FIRST, MIDDLE, LAST}};
    return (Schedule){5, {FIRST, MIDDLE, DEEP, DEEPER, DEEPEST}};
}

/* Under these odds an event is dropped: amid many clicks, and where fewer than this many a second are sure. */
static const double DOUBTFUL_LOG_ODDS = -1.7, LONELY_LOG_ODDS = 0.5, LONELY_RATE_HZ = 1.2;

/* Good recordings hold faint clicks of their own, from lips, keys and frets. A worn one has more, or louder. */
static const double SURE_LOG_ODDS = 2, LOUD_SIZE = -1;
static const double CHANCE_EVIDENCE = 15; /* in nats: more than a peak of Gaussian noise reaches in an hour */
static const double WORN_LEAST_SURE = 3, WORN_RATE_HZ = 4, WORN_SHARE_DB = -45, FREQUENT_SHARE_DB = -60;

void tally_add(ClickTally *sum, const ClickTally *part)
{
    sum->seconds += part->seconds;
    sum->expected += part->expected;
    sum->sure += part->sure;
    sum->loud += part->loud;
    sum->sure_share += part->sure_share;
}

bool tally_is_worn(const ClickTally *tally)
{
    const bool is_frequent = tally->sure > WORN_RATE_HZ * tally->seconds;
    const bool has_likely_one = is_frequent && tally->expected > tally->sure + 0.5; /* which a brief clip may need */
    return tally->sure + has_likely_one >= WORN_LEAST_SURE &&
           db_from_power(tally->sure_share / tally->seconds) > (is_frequent ? FREQUENT_SHARE_DB : WORN_SHARE_DB);
}

static bool is_loud(const Click *click)
{
    return click->log_odds > SURE_LOG_ODDS && click->size > LOUD_SIZE && click->evidence > CHANCE_EVIDENCE;
}

static void count_clicks(const Track *track, ClickTally *tally)
{
    tally->seconds += track->frames / track->rate_hz;
    for (const Click *click = track->clicks; click < track->clicks + track->count; click++) {
        const bool is_sure = click->log_odds > SURE_LOG_ODDS;
        tally->expected += click->log_odds > DOUBTFUL_LOG_ODDS ? logistic(click->log_odds) : 0;
        tally->sure += is_sure;
        tally->loud += is_loud(click);
        tally->sure_share += is_sure ? pow(10, click->size) / 1000 : 0;
    }
}

static void judge_track(const Tile *tile, Track *track, bool is_first)
{
    const Arena mark = *tile->arena;
    Signs *signs = signs_measure(track, tile->cpu, tile->arena);
    for (int i = 0; i < track->count; i++) {
        signs[i].values[SIGN_IS_WORN] = tile->is_known_worn;
        signs[i].values[SIGN_IS_FIRST] = is_first;
        odds_judge(&signs[i], &track->clicks[i]);
        track->clicks[i].log_odds += tile->bias;
    }
    if (tile->observe)
        tile->observe(tile->context, track, signs);
    arena_rewind(tile->arena, mark);
}

static void judge(Tile *tile, bool is_first)
{
    for (int c = 0; c < tile->channels; c++)
        judge_track(tile, &tile->tracks[c], is_first);
    if (tile->channels == 2)
        pair_confer(tile->tracks, tile->cpu);
    tile->tally = (ClickTally){0};
    for (int c = 0; c < tile->channels; c++)
        count_clicks(&tile->tracks[c], &tile->tally);
}

static bool sweep_and_judge(Tile *tile, const SweepPlan *plan, const Watch *watch)
{
    SweepPlan biased = *plan;
    biased.threshold -= tile->bias; /* as if for odds that much better */
    for (int c = 0; c < tile->channels; c++) {
        const Watch part = watch_part(watch, (double)c / tile->channels, (c + 1.0) / tile->channels);
        edges_extend(&tile->tracks[c], tile->cpu);
        if (!sweep_track(&tile->tracks[c], tile->shapes[c], &biased, tile->cpu, tile->arena, &part))
            return false;
    }
    judge(tile, plan->fills_rough);
    return true;
}

bool tile_inspect(Tile *tile, const Watch *watch)
{
    for (int c = 0; c < tile->channels; c++) {
        track_begin(&tile->tracks[c]);
        tile->shapes[c] = ARENA_NEW(tile->arena, Shapes, 1);
        shapes_begin(tile->shapes[c], tile->tracks[c].rate_hz);
        if (tile->imprint)
            memcpy(tile->shapes[c]->imprint, tile->imprint, IMPRINT_FRAMES * sizeof(float));
    }
    const Schedule schedule = schedule_for(tile->quality);
    return sweep_and_judge(tile, &schedule.sweeps[0], watch);
}

/* On a record that is not worn, only loud clicks are mended. Where few are sure, none is that chance could make. */
static void dismiss_doubtful(Tile *tile, bool is_worn, bool is_final)
{
    for (Track *track = tile->tracks; track < tile->tracks + tile->channels; track++) {
        for (Click *click = track->clicks; !is_worn && click < track->clicks + track->count; click++)
            if (!is_loud(click))
                click->log_odds = -INFINITY;
        ClickTally own = {0};
        count_clicks(track, &own);
        const bool is_lonely = is_final && own.sure < LONELY_RATE_HZ * own.seconds;
        for (Click *click = track->clicks; is_lonely && click < track->clicks + track->count; click++)
            if (click->evidence < CHANCE_EVIDENCE)
                click->log_odds = -INFINITY;
        track_dismiss(track, is_lonely ? LONELY_LOG_ODDS : DOUBTFUL_LOG_ODDS);
    }
}

static void learn(Tile *tile, int sweeps_done)
{
    for (int c = 0; c < tile->channels; c++) {
        if (sweeps_done == 1 && !tile->imprint)
            imprint_guess(&tile->tracks[c], tile->shapes[c]->imprint);
        if (sweeps_done > 1)
            shapes_learn_priors(tile->shapes[c], &tile->tracks[c]);
    }
}

bool tile_mend(Tile *tile, const Watch *watch)
{
    Schedule schedule = schedule_for(tile->quality);
    schedule.sweeps[schedule.count - 1].effort.wants_variance = tile->wants_variance;
    schedule.sweeps[schedule.count - 1].learns_imprint = false;
    const Watch first = watch_part(watch, 0, 1.0 / schedule.count);
    if (!tile_inspect(tile, &first))
        return false;
    for (int done = 1;; done++) {
        const bool is_worn = tile->is_known_worn || tally_is_worn(&tile->tally);
        dismiss_doubtful(tile, is_worn, done == schedule.count);
        if (done == schedule.count || !(is_worn || tile->tally.loud))
            return true;
        learn(tile, done);
        const bool is_sparing = is_worn && !tile->is_thorough; /* else the judge needs every lookalike in sight */
        schedule.sweeps[done].is_local &= is_sparing;
        schedule.sweeps[done].reuses_models &= is_sparing;
        const Watch part = watch_part(watch, (double)done / schedule.count, (done + 1.0) / schedule.count);
        if (!sweep_and_judge(tile, &schedule.sweeps[done], &part))
            return false;
    }
}
