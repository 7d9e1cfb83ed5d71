/* The `dehum` restorer: its options, its verdict, and the order of its steps. */
#include "core/restorers/dehum/dehum.h"

#include <stdio.h>
#include <string.h>

#include "core/math/scalar.h"
#include "core/math/silence.h"
#include "core/restorers/dehum/evidence.h"
#include "core/restorers/dehum/removal.h"

/* Of the power, in steady rumble. Good recordings have gusts under 25 Hz but next to none that is steady, a close-miked
 * drum may have 4%, and rumbling discs have 10% and more. */
static const double LEAST_RUMBLE_SHARE = 0.02, LEAST_AUTOMATIC_RUMBLE_SHARE = 0.05;

/* Where notes hold this share of what the usual cutoff would take, it drops to one that spares an organ's lowest C. */
static const double RUMBLE_HZ = 25, UNDER_NOTES_HZ = 10, LEAST_PEDAL_SHARE = 0.2;

/* An offset cannot be heard. It goes only if it is half the size of the sound, and so wastes headroom. */
static const double LEAST_OFFSET_SHARE = 0.2;

/* Lines that stop must outlast a note. A spell that meets an end of the recording counts double, as it was cut short.
 */
static const double LEAST_SPELL_SECONDS = 12;
enum { LEAST_SPELL_LINES = 2 };

/* Lines that fill less than this share of a recording are a held chord, unless they are this close to the mains pitch.
 */
static const double BRIEF_SHARE = 0.25, MOST_BRIEF_DETUNING = 0.004;

/* A hum that is there for this share of the time is there throughout. One that is off speed has to be. */
static const double THROUGHOUT_SHARE = 0.9;

static const double MOST_MAINS_DETUNING = 0.005;

static const double LOWEST_HUM_HZ = 15;   /* railways run at 16.7 Hz */
static const double LOWEST_CUTOFF_HZ = 1; /* a lower filter would ring for longer than the context */

static const OptionSpec OPTIONS[DEHUM_OPTIONS] = {
    [DEHUM_HZ] = {"hz", OPTION_NUMBER, 0, 1000, ESTIMATED, NULL, "Hz",
                  "the hum's fundamental, to within 1%, if it is not to be found blind; under 15 leaves hum alone"},
    [DEHUM_HIGHPASS_HZ] = {"highpass_hz", OPTION_NUMBER, 0, 300, ESTIMATED, NULL, "Hz",
                           "remove all below this, rumble or not; under 1 leaves rumble alone"},
    [DEHUM_HARMONICS] = {"harmonics",
                         OPTION_INTEGER,
                         1,
                         HUM_MOST_HARMONICS,
                         {160, HUM_MOST_HARMONICS, HUM_MOST_HARMONICS},
                         NULL,
                         NULL,
                         "how many of the hum's harmonics to look for"},
};

/* The spells of one supply's hum. Pitch and level are summed over their seconds. */
typedef struct {
    double seconds, hz, level_db;
    double longest_seconds;
    int lines;
} SpellTally;

typedef struct {
    SpellTally tallies[SUPPLIES];
    double seconds;
} DehumNotes;

typedef struct {
    HumEvidence hums[SUPPLIES];
    bool is_intermittent[SUPPLIES];
    DehumNotes notes;
    double cutoff_hz; /* 0 for none */
    char of_rumble[VERDICT_BYTES];
} DehumDiagnosis;

#define SAY(verdict, ...)                                                                                              \
    snprintf((verdict)->found + strlen((verdict)->found), VERDICT_BYTES - strlen((verdict)->found), __VA_ARGS__)

/* Where there are two hums, one at the mains pitch came with the transfer, and the other was recorded. */
static void tell_of_speed(const DehumDiagnosis *diagnosis, Verdict *verdict)
{
    double hz = 0;
    verdict->hum_speed = 0;
    verdict_withdraw(verdict, FINDING_OFF_SPEED);
    for (const HumEvidence *hum = diagnosis->hums; hum < diagnosis->hums + SUPPLIES; hum++) {
        const double speed = hum->hz / (square(hum->hz) < 50 * 60 ? 50 : 60);
        if (hum->is_found && hum->hz > 0 && (hz == 0 || fabs(speed - 1) > fabs(verdict->hum_speed - 1))) {
            verdict->hum_speed = speed;
            hz = hum->hz;
        }
    }
    if (hz > 0 && fabs(verdict->hum_speed - 1) > MOST_MAINS_DETUNING)
        verdict_find(verdict, FINDING_OFF_SPEED, 100 * (verdict->hum_speed - 1))->hz = hz;
}

static void tell_of_hums(const DehumDiagnosis *diagnosis, Verdict *verdict)
{
    verdict_withdraw(verdict, FINDING_HUM);
    tell_of_speed(diagnosis, verdict);
    for (int m = 0; m < SUPPLIES; m++) {
        const HumEvidence *hum = &diagnosis->hums[m];
        if (!hum->is_found)
            continue;
        if (!verdict->findings[FINDING_HUM].is_found || hum->level_db >= verdict->findings[FINDING_HUM].amount) {
            Finding *finding = verdict_find(verdict, FINDING_HUM, hum->level_db);
            finding->hz = hum->hz;
            finding->is_mended = true;
        }
        SAY(verdict, "Hum at %.2f Hz, with %d clear line%s, %.0f dB under the recording", hum->hz, hum->lines,
            hum->lines == 1 ? "" : "s", fmax(-hum->level_db, 0));
        if (diagnosis->is_intermittent[m])
            SAY(verdict, ", for %.0f s", diagnosis->notes.tallies[m].seconds);
        SAY(verdict, m == SUPPLY_OFF_SPEED ? ": the transfer may be off speed. " : ". ");
    }
    if (!verdict->found[0])
        SAY(verdict, "No hum worth removing. ");
}

static bool study_hum(const Survey *survey, DehumDiagnosis *diagnosis, Verdict *verdict)
{
    const double given_hz = survey->settings.options[DEHUM_HZ];
    if (given_hz < LOWEST_HUM_HZ) {
        SAY(verdict, "Hum is left alone, as asked. ");
        return true;
    }
    if (!isnan(given_hz)) {
        diagnosis->hums[0] = (HumEvidence){.is_found = true, .nominal_hz = given_hz};
        SAY(verdict, "Hum is tracked near %g Hz, as asked. ", given_hz);
        return true;
    }
    if (!evidence_weigh(survey, diagnosis->hums))
        return false;
    const bool may_outlast_a_note = 2 * survey->recording.frames >= LEAST_SPELL_SECONDS * survey->recording.rate_hz;
    for (int m = 0; m < SUPPLIES; m++)
        verdict->wants_pass |= diagnosis->hums[m].is_hinted && may_outlast_a_note;
    tell_of_hums(diagnosis, verdict);
    return true;
}

static void find_rumble(const Survey *survey, DehumDiagnosis *diagnosis, Verdict *verdict)
{
    const double least = survey->settings.is_automatic ? LEAST_AUTOMATIC_RUMBLE_SHARE : LEAST_RUMBLE_SHARE;
    Rumble rumble = rumble_measure(survey, RUMBLE_HZ);
    const bool has_notes = rumble.share >= least && pedal_share(survey) >= LEAST_PEDAL_SHARE;
    if (has_notes) {
        rumble = rumble_measure(survey, UNDER_NOTES_HZ);
        SAY(verdict, "The music has notes under %g Hz, which are kept. ", RUMBLE_HZ);
    }
    if (rumble.share >= least) {
        diagnosis->cutoff_hz = has_notes ? UNDER_NOTES_HZ : RUMBLE_HZ;
        Finding *finding = verdict_find(verdict, FINDING_RUMBLE, 100 * fmin(rumble.share, 1));
        finding->hz = diagnosis->cutoff_hz;
        finding->is_mended = true;
        SAY(verdict, "Steady rumble under %g Hz holds at least %.0f%% of the power.", diagnosis->cutoff_hz,
            100 * fmin(rumble.share, 1));
    } else if (rumble.offset_share >= LEAST_OFFSET_SHARE) {
        diagnosis->cutoff_hz = LOWEST_CUTOFF_HZ;
        SAY(verdict, "A constant offset holds %.0f%% of the power.", 100 * fmin(rumble.offset_share, 1));
    } else {
        SAY(verdict, "No rumble worth removing.");
    }
}

static void study_rumble(const Survey *survey, DehumDiagnosis *diagnosis, Verdict *verdict)
{
    const double given_hz = survey->settings.options[DEHUM_HIGHPASS_HZ];
    if (isnan(given_hz)) {
        find_rumble(survey, diagnosis, verdict);
    } else if (given_hz < LOWEST_CUTOFF_HZ) {
        SAY(verdict, "Rumble is left alone, as asked.");
    } else {
        diagnosis->cutoff_hz = given_hz;
        SAY(verdict, "All below %g Hz is removed, as asked.", given_hz);
    }
}

static bool has_work(const DehumDiagnosis *diagnosis)
{
    bool has_hum = false;
    for (int m = 0; m < SUPPLIES; m++)
        has_hum |= diagnosis->hums[m].is_found;
    return has_hum || diagnosis->cutoff_hz > 0;
}

static bool study(const Survey *survey, void *diagnosis_bytes, Verdict *verdict)
{
    DehumDiagnosis *diagnosis = diagnosis_bytes;
    if (survey->recording.is_series && survey->settings.is_automatic) {
        verdict->is_needed = false;
        SAY(verdict, "The lines and slow swings of a series are taken for its signal.");
        return true;
    }
    if (!study_hum(survey, diagnosis, verdict))
        return false;
    const char *of_rumble = verdict->found + strlen(verdict->found);
    study_rumble(survey, diagnosis, verdict);
    snprintf(diagnosis->of_rumble, sizeof diagnosis->of_rumble, "%s", of_rumble);
    verdict->is_needed = has_work(diagnosis) || verdict->wants_pass;
    return true;
}

static void tally_spell(const Segment *segment, const Slices *slices, const Spell *spell, SpellTally *tally)
{
    const double rate_hz = segment->recording.rate_hz;
    const int64_t frames = segment->signal.frames, first = segment->signal.first_frame;
    const int64_t from = slices_edge(slices, spell->from, frames), to = slices_edge(slices, spell->to, frames);
    const double seconds = fmax(fmin(to, segment->own_to) - fmax(from, segment->own_from), 0) / rate_hz;
    const bool is_cut_short = first + from == 0 || first + to == segment->recording.frames;
    tally->seconds += seconds;
    tally->hz += seconds * spell->lines.hz;
    tally->level_db += seconds * evidence_level_db(&segment->recording, spell->lines.power);
    tally->longest_seconds = fmax(tally->longest_seconds, (1 + is_cut_short) * (to - from) / rate_hz);
    tally->lines = max_int(tally->lines, spell->lines.count);
}

static bool observe(const Segment *segment, void *notes_bytes)
{
    const DehumDiagnosis *diagnosis = segment->diagnosis;
    DehumNotes *notes = notes_bytes;
    notes->seconds = (segment->own_to - segment->own_from) / segment->recording.rate_hz;
    for (int m = 0; m < SUPPLIES; m++) {
        if (!diagnosis->hums[m].is_hinted)
            continue;
        const Watch watch = watch_part(&segment->watch, (double)m / SUPPLIES, (m + 1.0) / SUPPLIES);
        Slices slices;
        Spells spells;
        if (!removal_survey(segment, &segment->signal, diagnosis->hums[m].nominal_hz, LIKENESS_HARMONICS + 1, &slices,
                            &spells, &watch))
            return false;
        for (int s = 0; s < spells.count; s++)
            tally_spell(segment, &slices, &spells.at[s], &notes->tallies[m]);
    }
    return true;
}

static void gather(void *diagnosis, const void *notes_bytes)
{
    const DehumNotes *notes = notes_bytes;
    DehumNotes *total = &((DehumDiagnosis *)diagnosis)->notes;
    total->seconds += notes->seconds;
    for (int m = 0; m < SUPPLIES; m++) {
        const SpellTally *more = &notes->tallies[m];
        SpellTally *tally = &total->tallies[m];
        *tally = (SpellTally){tally->seconds + more->seconds, tally->hz + more->hz, tally->level_db + more->level_db,
                              fmax(tally->longest_seconds, more->longest_seconds), max_int(tally->lines, more->lines)};
    }
}

static void conclude(void *diagnosis_bytes, Verdict *verdict)
{
    DehumDiagnosis *diagnosis = diagnosis_bytes;
    for (int m = 0; m < SUPPLIES; m++) {
        const SpellTally *tally = &diagnosis->notes.tallies[m];
        const bool is_throughout = tally->seconds >= THROUGHOUT_SHARE * diagnosis->notes.seconds;
        if (tally->seconds == 0 || tally->lines < LEAST_SPELL_LINES || tally->longest_seconds < LEAST_SPELL_SECONDS ||
            (m == SUPPLY_OFF_SPEED && !is_throughout))
            continue;
        HumEvidence *hum = &diagnosis->hums[m];
        if (tally->seconds < BRIEF_SHARE * diagnosis->notes.seconds &&
            fabs(tally->hz / tally->seconds / hum->nominal_hz - 1) > MOST_BRIEF_DETUNING)
            continue;
        hum->is_found = true;
        hum->hz = tally->hz / tally->seconds;
        hum->level_db = tally->level_db / tally->seconds;
        hum->lines = tally->lines;
        diagnosis->is_intermittent[m] = !is_throughout;
    }
    verdict->found[0] = '\0';
    tell_of_hums(diagnosis, verdict);
    SAY(verdict, "%s", diagnosis->of_rumble);
    verdict->is_needed = has_work(diagnosis);
}

/* The signal less what has been removed so far: two supplies' hums share the lines at multiples of 300 Hz. */
static Signal remainder_of(const Segment *segment, const Removal *removal)
{
    Signal rest = segment->signal;
    for (int c = 0; c < rest.channels; c++) {
        float *samples = ARENA_NEW(segment->arena, float, rest.frames);
        for (int64_t i = 0; i < rest.frames; i++)
            samples[i] = rest.samples[c][i] - removal->removed[c][i];
        rest.samples[c] = samples;
    }
    return rest;
}

static bool restore(const Segment *segment, Removal *removal)
{
    const DehumDiagnosis *diagnosis = segment->diagnosis;
    const Signal *signal = &segment->signal;
    const double rate_hz = segment->recording.rate_hz;
    const Arena mark = *segment->arena;
    for (int m = 0, done = 0; m < SUPPLIES; m++) {
        if (!diagnosis->hums[m].is_found)
            continue;
        const Signal rest = done++ > 0 ? remainder_of(segment, removal) : *signal;
        const Watch watch = watch_part(&segment->watch, 0.8 * m / SUPPLIES, 0.8 * (m + 1) / SUPPLIES);
        if (!removal_of_hum(segment, &rest, &diagnosis->hums[m], diagnosis->is_intermittent[m], removal, &watch))
            return false;
        arena_rewind(segment->arena, mark);
    }
    for (int c = 0; c < signal->channels; c++) {
        if (diagnosis->cutoff_hz > 0)
            rumble_extract(signal->samples[c], signal->frames, rate_hz, diagnosis->cutoff_hz, removal->removed[c],
                           segment->arena);
        silence_keep(signal->samples[c], signal->frames, rate_hz, removal->removed[c]);
        if (!watch_report(&segment->watch, 0.8 + 0.2 * (c + 1) / signal->channels))
            return false;
    }
    return true;
}

const Restorer dehum_restorer = {
    .name = "dehum",
    .help = "finds, tracks and subtracts mains hum, and filters out rumble",
    .options = OPTIONS,
    .option_count = DEHUM_OPTIONS,
    .context_seconds = 3,
    .cost = ALWAYS(0.002),
    .counts_in_hertz = true,
    .diagnosis_bytes = sizeof(DehumDiagnosis),
    .study = study,
    .restore = restore,
    .notes_bytes = sizeof(DehumNotes),
    .observe = observe,
    .gather = gather,
    .conclude = conclude,
};
