/* The order is fixed by what hides what: hum and rumble upset the models of the music that find clicks, and clicks
 * upset the estimate of the hiss. */
#include "core/restorers/auto/auto.h"

#include <stdio.h>

#include "core/restorers/chain/builder.h"
#include "core/restorers/declick/declick.h"
#include "core/restorers/dehum/dehum.h"
#include "core/restorers/gabor_smcmc/gabor_smcmc.h"
#include "core/restorers/gate/spikes.h"
#include "core/restorers/review/noise.h"
#include "core/restorers/stable_pf/stable_pf.h"

enum { SHORT_ORDER = 4 };

static Settings automatic(const ChainBuilder *builder, const Restorer *restorer)
{
    Settings settings = builder_settings(builder, restorer);
    settings.is_automatic = true;
    return settings;
}

static void prefer(Settings *settings, int option, double value)
{
    if (!settings->is_given[option])
        settings->options[option] = value;
}

/* The particle filter's model is exactly this noise. It leaves the Gaussian body to a later stage, and all that has a
 * shape to declick, which can tell a click from a drum. Lone spikes stand out under a short model. */
static void add_particle_filter(ChainBuilder *builder, const Spikes *spikes)
{
    Settings settings = automatic(builder, &stable_pf_restorer);
    prefer(&settings, STABLE_PF_REMOVE, STABLE_PF_REMOVE_IMPULSES);
    prefer(&settings, STABLE_PF_BURSTS, false);
    if (settings.quality == QUALITY_FAST && settings.options[STABLE_PF_MODEL] != STABLE_PF_MODEL_PAPER) {
        prefer(&settings, STABLE_PF_ORDER, SHORT_ORDER);
        prefer(&settings, STABLE_PF_LAG, SHORT_ORDER - 1);
    }
    Verdict *verdict = &builder_add(builder, &stable_pf_restorer, &settings)->verdict;
    snprintf(verdict->found, sizeof verdict->found,
             "Heavy-tailed noise: about %.0f spikes a second stand out of it, each a single sample and not a click "
             "that rings.",
             spikes->per_second);
}

static void choose(ChainBuilder *builder)
{
    const Spikes spikes = spikes_survey(&builder->survey);
    const Settings hum = automatic(builder, &dehum_restorer), clicks = automatic(builder, &declick_restorer);
    Settings hiss = automatic(builder, &gabor_smcmc_restorer), noise = {.quality = hiss.quality};
    builder_add(builder, &dehum_restorer, &hum);
    if (spikes.are_independent) {
        add_particle_filter(builder, &spikes);
        Verdict *verdict = &builder_add_unstudied(builder, &declick_restorer, &clicks)->verdict;
        snprintf(verdict->found, sizeof verdict->found, "Any clicks that lie among the spikes are mended.");
        prefer(&hiss, GABOR_NOISE_KIND, GABOR_KIND_HISS);
    } else {
        const Stage *stage = builder_add(builder, &declick_restorer, &clicks);
        noise.options[NOISE_HAS_CLICKS] = declick_summary(stage_findings(builder->chain, stage))->has_clicks;
        if (noise.options[NOISE_HAS_CLICKS]) /* so it may be a disc */
            prefer(&hiss, GABOR_NOISE_KIND, GABOR_KIND_EITHER);
    }
    builder_merge_walls(builder);
    builder_add(builder, &gabor_smcmc_restorer, &hiss);
    builder_add(builder, &noise_stage, &noise);
}

const Restorer auto_restorer = {
    .name = "auto",
    .help = "finds what is wrong with the recording, and runs only the restorers that it needs",
    .cost = {0.008, 0.022, 0.08},
    .choose = choose,
};
