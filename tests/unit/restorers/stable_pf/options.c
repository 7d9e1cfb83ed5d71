/* Property: whatever the options and however awkward the samples, all that comes back is finite and in range. */
#include <criterion/criterion.h>

#include "core/math/draws/random.h"
#include "core/math/scalar.h"
#include "core/math/stable/law.h"
#include "core/restorers/stable_pf/stable_pf.h"
#include "tests/unit/support/trial.h"

TestSuite(stable_pf_options, .timeout = 120);

enum { MOST_FRAMES = 700, MOST_PARTICLES = 20, KINDS = 6 };

static float awkward_sample(int kind, int t, Random *random)
{
    const double wild = sqrt(stable_draw_lambda((NoiseLaw){NOISE_STABLE, 0.5}, random)) * random_normal(random);
    const double tone = 0.05 * sin(0.3 * t);
    const double samples[KINDS] = {0, 0.05, tone, t == 70, t < 300 ? 0 : tone, tone + clamp(0.01 * wild, -1e6, 1e6)};
    return (float)samples[kind];
}

/* Each option is left alone, or put at one of its limits. */
static void choose_options(Trial *trial, Random *random)
{
    for (int option = 0; option < STABLE_PF_OPTIONS; option++) {
        const OptionSpec *spec = &stable_pf_restorer.options[option];
        int choices = 0;
        while (spec->choices && spec->choices[choices])
            choices++;
        const double most = option == STABLE_PF_PARTICLES ? MOST_PARTICLES : spec->most, draw = random_uniform(random);
        if (choices > 0)
            trial_set(trial, "stable-pf", option, floor(draw * choices));
        else if (draw < 0.5 || option == STABLE_PF_PARTICLES)
            trial_set(trial, "stable-pf", option, draw < 0.25 ? spec->least : most);
    }
}

Test(stable_pf_options, any_options_on_any_samples_give_finite_results)
{
    const int lengths[] = {1, 2, 17, 64, MOST_FRAMES};
    for (int round = 0; round < 90; round++) {
        Random random = random_from_seed(round);
        const int frames = lengths[round % COUNT_OF(lengths)];
        float samples[MOST_FRAMES];
        for (int t = 0; t < frames; t++)
            samples[t] = awkward_sample(round % KINDS, t, &random);
        Trial trial = trial_new("stable-pf", QUALITY_STANDARD, round % 7 ? 8000 : 384000);
        trial.wants_variance = true;
        choose_options(&trial, &random);
        trial_run(&trial, samples, NULL, frames);
        bool is_sound = true;
        for (int t = 0; t < frames; t++) {
            const float result = trial.pass.samples[0][t], variance = trial.pass.total.variance[0][t];
            is_sound &= isfinite(result) && isfinite(variance) && variance >= 0 && (round % KINDS != 0 || result == 0);
        }
        int64_t count = 0;
        const Repair *repairs = logbook_repairs(trial.pass.total.log, &count);
        for (int64_t i = 0; i < count; i++)
            is_sound &= repairs[i].probability >= 0.5F && repairs[i].probability <= 1;
        cr_assert(is_sound, "round %d", round);
        trial_free(&trial);
    }
}
