/* One segment's pass through a chain. Each stage sees what the earlier ones left, and its removal joins the total. */
#include <string.h>

#include "core/math/draws/random.h"
#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/restorers/chain/chain.h"
#include "core/restorers/chain/gaps.h"
#include "core/restorers/chain/logbook.h"
#include "core/restorers/chain/tally.h"

static const double PROTECT_FADE_SECONDS = 0.001; /* outside a protected span, so that its edges do not tick */
enum { CACHED_FRAMES = 4096 };

static void protect_span(const ChainPass *pass, const Removal *removal, Span span)
{
    const int64_t from = span.from - pass->first_frame, to = span.to - pass->first_frame;
    const int64_t fade = (int64_t)ceil(PROTECT_FADE_SECONDS * pass->recording.rate_hz);
    for (int c = 0; c < pass->recording.channels; c++)
        for (int64_t t = max_int(from - fade, 0); t < min_int(to + fade, pass->frames); t++)
            removal->removed[c][t] *= (float)max_int(0, max_int(from - t, t + 1 - to)) / (float)(fade + 1);
    logbook_withdraw_repairs(removal->log, from, to);
}

static double own_energy(const ChainPass *pass, const float *x, int64_t from, int64_t to)
{
    const int64_t first = max_int(from, pass->own_from);
    return floats_energy(x + first, min_int(to, pass->own_to) - first);
}

/* Stages are taken to err independently, so their variances add. */
static void subtract(ChainPass *pass, const Removal *removal, StageTally *tally)
{
    for (int c = 0; c < pass->recording.channels; c++) {
        for (int64_t from = 0; from < pass->frames; from += CACHED_FRAMES) {
            const int64_t count = min_int(CACHED_FRAMES, pass->frames - from);
            const float *removed = removal->removed[c] + from;
            tally->input_energy += own_energy(pass, pass->samples[c], from, from + count);
            tally->removed_energy += own_energy(pass, removal->removed[c], from, from + count);
            floats_add_scaled(pass->samples[c] + from, removed, -1, count);
            floats_add_scaled(pass->total.removed[c] + from, removed, 1, count);
        }
        if (removal->variance[c])
            floats_add_scaled(pass->total.variance[c], removal->variance[c], 1, pass->frames);
    }
}

static void mix_pair(float *const pair[GROUP_CHANNELS], int64_t frames, float weight)
{
    for (int64_t t = 0; pair[0] && t < frames; t++)
        pair[0][t] = weight * (pair[0][t] + pair[1][t]);
}

static void merge_channels(ChainPass *pass)
{
    mix_pair(pass->samples, pass->frames, 0.5f);
    mix_pair(pass->total.removed, pass->frames, 0.5f);
    mix_pair(pass->total.variance, pass->frames, 0.25f);
    pass->recording = recording_merged(&pass->recording);
}

static Segment segment_of(const Chain *chain, int index, const ChainPass *pass, Watch watch, Arena *arena)
{
    const Stage *stage = &chain->stages[index];
    Segment segment = {
        .recording = recording_for(stage_restorer(stage), &pass->recording),
        .signal = {.channels = pass->recording.channels, .frames = pass->frames, .first_frame = pass->first_frame},
        .own_from = pass->own_from,
        .own_to = pass->own_to,
        .settings = stage->settings,
        .diagnosis = stage_diagnosis(chain, stage),
        .seed = random_derive_seed(pass->seed, (uint64_t)stage->seed_index),
        .cpu = pass->cpu,
        .arena = arena,
        .watch = watch,
        .known = stage->verdict.known,
    };
    for (int c = 0; c < pass->recording.channels; c++) {
        segment.signal.samples[c] = pass->samples[c];
        segment.removed_earlier[c] = pass->total.removed[c];
    }
    return segment;
}

static bool run_stage(const Chain *chain, int index, ChainPass *pass, Watch watch)
{
    const Restorer *restorer = stage_restorer(&chain->stages[index]);
    Arena arena = {0};
    const Segment segment = segment_of(chain, index, pass, watch, &arena);
    Removal removal = pass->total;
    for (int c = 0; c < pass->recording.channels && !restorer->only_observes; c++) {
        removal.removed[c] = ARENA_NEW(&arena, float, pass->frames);
        removal.variance[c] = pass->total.variance[c] ? ARENA_NEW(&arena, float, pass->frames) : NULL;
    }
    logbook_begin_stage(removal.log, index);
    const bool finished = restorer->restore(&segment, &removal);
    if (finished && !restorer->only_observes) {
        for (int i = 0; restorer->mends_clicks && i < pass->protected_count; i++)
            protect_span(pass, &removal, pass->protected_spans[i]);
        if (restorer->merges_walls)
            merge_channels(pass);
        subtract(pass, &removal, &pass->tallies[index]);
    }
    arena_free(&arena);
    return finished;
}

static bool run_stages_before(int end, const Chain *chain, ChainPass *pass)
{
    bool going = true;
    for (int c = 0; going && c < pass->recording.channels; c++)
        going = gaps_mend(pass, c);
    const double whole_cost = fmax(chain_cost(chain), 1e-9);
    double done = 0;
    for (int i = 0; going && i < end; i++) {
        const Stage *stage = &chain->stages[i];
        if (!stage->verdict.is_needed)
            continue;
        const double share = restorer_cost(stage_restorer(stage), &stage->settings) / whole_cost;
        going = run_stage(chain, i, pass, watch_part(&pass->watch, done, done + share));
        done += share;
    }
    return going;
}

static bool run_last_pass(int end, const Chain *chain, ChainPass *pass)
{
    const unsigned long float_mode = cpu_flush_denormals();
    const bool going = run_stages_before(end, chain, pass);
    tally_pass(pass);
    cpu_restore_denormals(float_mode);
    return going && watch_report(&pass->watch, 1);
}

bool chain_restore(const Chain *chain, ChainPass *pass)
{
    return run_last_pass(chain->count, chain, pass);
}

static int inspection_end(const Chain *chain)
{
    int end = 0;
    for (int i = 0; i < chain->count; i++)
        if (chain->stages[i].verdict.is_needed && stage_restorer(&chain->stages[i])->finds_by_mending)
            end = i + 1;
    return end;
}

bool chain_inspect(const Chain *chain, ChainPass *pass)
{
    return run_last_pass(inspection_end(chain), chain, pass);
}

double chain_inspection_cost(const Chain *chain)
{
    Chain part = *chain;
    part.count = inspection_end(chain);
    return chain_cost(&part);
}

/* The stage whose pass is next, or their count. */
static int observer_of(const Chain *chain)
{
    int index = 0;
    while (index < chain->count && !chain->stages[index].verdict.wants_pass)
        index++;
    return index;
}

int chain_passes_wanted(const Chain *chain)
{
    int count = 0;
    for (int i = 0; i < chain->count; i++)
        count += chain->stages[i].verdict.wants_pass;
    return count;
}

size_t chain_notes_bytes(const Chain *chain)
{
    const size_t bytes =
        chain_passes_wanted(chain) ? stage_restorer(&chain->stages[observer_of(chain)])->notes_bytes : 0;
    return (size_t)divide_up((int64_t)bytes, sizeof(max_align_t)) * sizeof(max_align_t);
}

bool chain_observe(const Chain *chain, ChainPass *pass, void *notes)
{
    const int index = observer_of(chain);
    if (index == chain->count)
        return true;
    const unsigned long float_mode = cpu_flush_denormals();
    Arena arena = {0};
    bool going = run_stages_before(index, chain, pass);
    const Segment segment = segment_of(chain, index, pass, watch_part(&pass->watch, 1, 1), &arena);
    going = going && stage_restorer(&chain->stages[index])->observe(&segment, notes);
    arena_free(&arena);
    cpu_restore_denormals(float_mode);
    return going;
}

void chain_gather(Chain *chain, const void *notes)
{
    const Stage *stage = &chain->stages[observer_of(chain)];
    if (chain_passes_wanted(chain))
        stage_restorer(stage)->gather((char *)chain + stage->diagnosis_offset, notes);
}

void chain_conclude(Chain *chain)
{
    Stage *stage = &chain->stages[observer_of(chain)];
    if (chain_passes_wanted(chain)) {
        stage_restorer(stage)->conclude((char *)chain + stage->diagnosis_offset, &stage->verdict);
        stage->verdict.wants_pass = false;
        stage_settle(stage);
    }
}
