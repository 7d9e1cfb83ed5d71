#include "core/restorers/declick/fit/sweep.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

enum {
    CELL = 64, /* frames that share a threshold */
    MOST_SEARCHED = MUSIC_MOST_HOP + BURST_MOST_FRAMES,
    MOST_CELLS = MOST_SEARCHED / CELL,
    SOUGHT_IMPRINT_FRAMES = 96, /* the rest is bass, which the music hides */
};

/* A click's matched filter has side lobes as far as the model's order. Under these shares of its peak, in the next
 * cell and beyond, nothing is sought until it has been taken out. */
static const float NEAR_LOBE_SHARE = 0.03F;
static const float FAR_LOBE_SHARE = 0.01F;

static const double SUMMIT_OVER_POWER = 11; /* Gaussian music passes it once in a thousand samples */

/* Marks this close belong to one click. */
static const double GAP_SECONDS = 0.00018;

typedef struct {
    Fitter fitter;
    Octet matched[MOST_SEARCHED + WAVE_TAIL];
    Music music;
    ImprintSums *sums; /* NULL unless the imprint is being learnt */
    const SweepPlan *plan;
    int from, searched; /* the block's first frame, and how far from there marks are made */
    bool is_fresh;      /* the music was fitted to this block, and not to the one before */
    int gap, skirt;
    double tail_share;
    float variance[MOST_CELLS];
    float gradient[MOST_SEARCHED + WAVE_TAIL], imprinted[MOST_SEARCHED], strength[MOST_SEARCHED + WAVE_LEAD];
    bool is_marked[MOST_SEARCHED];
} Sweep;

/* Frames that are estimated together: marks, and the earlier clicks that wait from `first_click` on. */
typedef struct {
    int from, to, first_click;
    bool has_mark;
} Group;

/* How much of the residual's energy a lone impulse at each frame would explain, through the best common shape. */
WIDE static void measure_strength(Sweep *sweep)
{
    const Music *music = &sweep->music;
    Bank *bank = &sweep->fitter.shapes->common;
    bank_prepare(bank, music, 1);
    const int count = sweep->searched + WAVE_TAIL;
    convolver_whiten_transposed(&music->convolver, music->residual + sweep->from - WAVE_LEAD, sweep->gradient, count);
    music->kernels.ring(&bank->filters, sweep->gradient + count - 1, count, -1, sweep->matched + count - 1);
    const Octet weights = (1 - bank->has_imprint) / bank->gram[0];
    music->kernels.strongest(sweep->matched + WAVE_LEAD, &weights, sweep->searched, sweep->strength);
    if (sweep->plan->fills_rough)
        return;
    music->ar.filter(sweep->gradient, bank->imprint, SOUGHT_IMPRINT_FRAMES, 1, sweep->imprinted, sweep->searched);
    const float weight = 1 / bank->gram[0][LANE_IMPRINT_DENSE];
    for (int t = 0; t < sweep->searched; t++)
        sweep->strength[t] = max_float(sweep->strength[t], weight * sweep->imprinted[t] * sweep->imprinted[t]);
}

static bool mark_suspects(Sweep *sweep)
{
    measure_strength(sweep);
    const int cells = sweep->searched / CELL, reach = sweep->music.order / CELL + 1;
    float peaks[MOST_CELLS] = {0};
    for (int cell = 0; cell < cells; cell++)
        peaks[cell] = floats_peak(sweep->strength + cell * CELL, CELL);
    bool has_any = false;
    for (int cell = 0; cell < cells; cell++) {
        float threshold = sweep->plan->threshold * sweep->variance[cell];
        for (int other = max_int(cell - reach, 0); other <= min_int(cell + reach, cells - 1); other++)
            threshold =
                max_float(threshold, peaks[other] * (abs(other - cell) <= 1 ? NEAR_LOBE_SHARE : FAR_LOBE_SHARE));
        for (int t = cell * CELL; t < (cell + 1) * CELL; t++)
            sweep->is_marked[t] = sweep->strength[t] > threshold;
        has_any |= peaks[cell] > threshold;
    }
    return has_any;
}

/* A pop with no corners escapes the matched filters, but stands out of the waveform. */
static void mark_summit(Sweep *sweep)
{
    const float *block = sweep->music.track->mended + sweep->from;
    const int summit = floats_peak_index(block, sweep->music.hop);
    sweep->is_marked[summit] |= square(block[summit]) > SUMMIT_OVER_POWER * sweep->music.power &&
                                music_has_lone_summit(sweep->music.track, sweep->from + summit);
}

static int next_mark(const Sweep *sweep, int frame)
{
    const int first = max_int(frame - sweep->from, 0),
              end = min_int(sweep->searched, sweep->music.track->frames - sweep->from);
    const bool *found = first < end ? memchr(sweep->is_marked + first, true, end - first) : NULL;
    return found ? sweep->from + (int)(found - sweep->is_marked) : INT_MAX;
}

static int next_click(const Track *track)
{
    return track->waiting < track->room ? track->clicks[track->waiting].from : INT_MAX;
}

/* Takes marks and waiting clicks, in order, for as long as they touch and fit. `mark` is the next mark. */
static Group gather(Sweep *sweep, int *mark)
{
    Track *track = sweep->music.track;
    const int from = min_int(*mark, next_click(track)), limit = from + BURST_MOST_FRAMES - 2 * sweep->skirt;
    Group group = {from, from, track->waiting, false};
    for (;;) {
        const bool is_click = next_click(track) <= *mark;
        const int start = is_click ? next_click(track) : *mark;
        if (start > group.to + sweep->gap)
            return group;
        const int end = is_click ? track->clicks[track->waiting].to : start + 1;
        if (end > limit && group.to > from)
            return group;
        group.to = max_int(group.to, end);
        group.has_mark |= !is_click;
        if (is_click)
            track->waiting++;
        else
            *mark = next_mark(sweep, end);
    }
}

/* Within the new wave's own frames. */
static void blend_earlier(const Sweep *sweep, const Group *group, Click *click)
{
    const Track *track = sweep->music.track;
    const float kept = sweep->plan->kept_share;
    for (int t = 0; t < click->wave_frames; t++)
        click->wave[t] *= 1 - kept;
    for (const Click *old = track->clicks + group->first_click; old < track->clicks + track->waiting; old++) {
        const int from = max_int(old->wave_from, click->wave_from);
        const int to = min_int(old->wave_from + old->wave_frames, click->wave_from + click->wave_frames);
        for (int t = from; t < to; t++)
            click->wave[t - click->wave_from] += kept * old->wave[t - old->wave_from];
    }
}

static void estimate_group(Sweep *sweep, const Group *group)
{
    Track *track = sweep->music.track;
    Click click = {.log_odds = -INFINITY};
    for (int i = group->first_click; i < track->waiting; i++) {
        music_add(&sweep->music, &track->clicks[i], 1);
        if (track->clicks[i].log_odds > click.log_odds) {
            click.log_odds = track->clicks[i].log_odds;
            click.echoes = track->clicks[i].echoes;
        }
    }
    const int from = max_int(group->from - sweep->skirt, max_int(track->real_from, -sweep->skirt));
    const int wanted_to = group->to + sweep->skirt + sweep->tail_share * (group->to - group->from);
    const int to = min_int(wanted_to, min_int(from + BURST_MOST_FRAMES, track->real_to));
    if (track->count < track->waiting && from < to && estimate_click(&sweep->fitter, sweep->sums, from, to, &click)) {
        if (sweep->plan->kept_share > 0 && group->first_click < track->waiting)
            blend_earlier(sweep, group, &click);
        music_add(&sweep->music, &click, -1);
        track->clicks[track->count++] = click;
    }
}

/* The first round estimates every click in the block again, and later ones only those that have a new mark. */
static void run_round(Sweep *sweep, bool is_first)
{
    Track *track = sweep->music.track;
    const int earliest = sweep->from - BURST_MOST_FRAMES + sweep->skirt;
    while (track->count > 0 && track->clicks[track->count - 1].to >= sweep->from - sweep->gap &&
           track->clicks[track->count - 1].from >= earliest)
        track->clicks[--track->waiting] = track->clicks[--track->count];

    for (int mark = next_mark(sweep, sweep->from); min_int(mark, next_click(track)) < sweep->from + sweep->music.hop;) {
        const Group group = gather(sweep, &mark);
        if (group.has_mark || (is_first && group.to > sweep->from))
            estimate_group(sweep, &group);
        else
            for (int i = group.first_click; i < track->waiting; i++)
                track->clicks[track->count++] = track->clicks[i];
    }
}

static void keep_rough(const Sweep *sweep)
{
    const Music *music = &sweep->music;
    const Track *track = music->track;
    const int from = sweep->from > 0 ? sweep->from : -TRACK_MARGIN / 4;
    const int to = sweep->from + music->hop + (sweep->from + music->hop < track->frames ? 0 : TRACK_MARGIN / 4);
    convolver_whiten(&music->convolver, track->noisy + from, track->rough + from, to - from);
}

static bool is_suspect(const Sweep *sweep)
{
    const Track *track = sweep->music.track;
    const int hop = sweep->music.hop;
    return next_click(track) < sweep->from + hop ||
           music_has_lone_summit(track, sweep->from + floats_peak_index(track->mended + sweep->from, hop));
}

static void sweep_block(Sweep *sweep)
{
    const bool is_quiet = (sweep->plan->is_local || sweep->plan->reuses_models) && !is_suspect(sweep);
    if (is_quiet && sweep->plan->is_local) {
        sweep->is_fresh = false;
        return;
    }
    sweep->is_fresh = !is_quiet || !sweep->is_fresh;
    if (sweep->is_fresh)
        music_fit(&sweep->music, sweep->from);
    music_whiten(&sweep->music, sweep->from);
    if (sweep->plan->fills_rough)
        keep_rough(sweep);
    for (int cell = 0; cell < sweep->searched / CELL; cell += 2) {
        const int middle = sweep->from + (cell + 1) * CELL;
        sweep->variance[cell] = sweep->variance[min_int(cell + 1, MOST_CELLS - 1)] =
            music_variance(&sweep->music, middle, middle);
    }
    for (int round = 0; round < sweep->plan->rounds; round++) {
        const int stored = sweep->music.track->pool.used;
        const bool has_marks = mark_suspects(sweep);
        if (round == 0 && sweep->plan->effort.tries_ringing)
            mark_summit(sweep);
        if (has_marks || round == 0)
            run_round(sweep, round == 0);
        if (sweep->music.track->pool.used == stored)
            break;
    }
}

bool sweep_track(Track *track, Shapes *shapes, const SweepPlan *plan, CpuLevel cpu, Arena *arena, const Watch *watch)
{
    const Arena mark = *arena;
    Sweep *sweep = ARENA_NEW(arena, Sweep, 1);
    const Manner manner = manner_for(shapes->imprinted_share);
    music_open(&sweep->music, arena, track, plan->scale, &manner, cpu);
    sweep->plan = plan;
    sweep->searched = sweep->music.hop + BURST_MOST_FRAMES;
    sweep->gap = max_int(frames_in(GAP_SECONDS, track->rate_hz), 3);
    sweep->skirt = max_int(frames_in(manner.skirt_seconds, track->rate_hz), 2);
    sweep->tail_share = manner.tail_share;
    sweep->fitter.music = &sweep->music;
    sweep->fitter.shapes = shapes;
    sweep->fitter.effort = plan->effort;
    sweep->fitter.effort.boldness *= manner.boldness;
    sweep->sums = plan->learns_imprint ? ARENA_NEW(arena, ImprintSums, 1) : NULL;
    shapes->common.serial = shapes->ringing.serial = 0;

    track_rewind(track);
    bool is_wanted = true;
    for (; is_wanted && sweep->from < track->frames; sweep->from += sweep->music.hop) {
        sweep_block(sweep);
        is_wanted = watch_report(watch, (double)sweep->from / track->frames);
    }
    while (track->waiting < track->room)
        track->clicks[track->count++] = track->clicks[track->waiting++];
    if (plan->learns_imprint)
        imprint_solve(sweep->sums, &sweep->music, arena, shapes->imprint);
    music_close(&sweep->music);
    arena_rewind(arena, mark);
    return is_wanted;
}
