/* The table of restorers. A new method is one folder, and one line here. */
#include "core/base/text.h"
#include "core/restorers/restorer.h"

/* Named here, and not included, since each of their folders includes this one. */
extern const Restorer stable_pf_restorer, ekf_restorer, garch_pf_restorer, gabor_smcmc_restorer, declick_restorer,
    dehum_restorer, denoise_restorer, declip_restorer, detone_restorer, inpaint_restorer, dethump_restorer,
    wiener_restorer, walls_stage, noise_stage, uncertainty_stage, review_stage, azimuth_stage, wow_stage;

/* The order is fixed by what hides what: hum and rumble upset the models of the music that find clicks, and clicks
 * upset the estimate of the hiss. Each stage runs only on its own evidence. See docs/choosing.md. */
static const Restorer auto_restorer = {
    .name = "auto",
    .help = "finds what is wrong with the recording, and runs only the restorers that it needs",
    .cost = {0.009, 0.016, 0.05},
    .lowers_noise = true,
    .slots = (const Slot[]){{{"inpaint"}},
                            {{"declip"}},
                            {{"dethump"}},
                            {{"dehum"}},
                            {{"detone"}},
                            {{"stable-pf"}},
                            {{"declick"}},
                            {{"gabor-smcmc", "denoise"}},
                            {{"noise"}},
                            {{NULL}}},
};

static const Restorer *const TABLE[] = {
    &auto_restorer,     &stable_pf_restorer, &ekf_restorer,     &garch_pf_restorer, &gabor_smcmc_restorer,
    &declick_restorer,  &dehum_restorer,     &denoise_restorer, &declip_restorer,   &detone_restorer,
    &inpaint_restorer,  &dethump_restorer,   &wiener_restorer,  &walls_stage,       &noise_stage,
    &uncertainty_stage, &review_stage,       &azimuth_stage,    &wow_stage,
};
enum { UNNAMEABLE = 6 }; /* the last ones, which a chain adds by itself */
_Static_assert(COUNT_OF(TABLE) <= MOST_RESTORERS, "raise MOST_RESTORERS");

int restorer_count(void)
{
    return COUNT_OF(TABLE) - UNNAMEABLE;
}

const Restorer *restorer_at(int index)
{
    return TABLE[index];
}

int restorer_index(const char *name)
{
    for (int i = 0; i < restorer_count(); i++)
        if (text_same_word(name, restorer_at(i)->name))
            return i;
    return -1;
}

const Restorer *restorer_named(const char *name)
{
    size_t i = 0;
    while (!text_same_word(name, TABLE[i]->name))
        i++;
    return TABLE[i];
}

Settings restorer_settings(const Restorer *restorer, Quality quality, double max_reduction_db)
{
    Settings settings = {.quality = quality, .max_reduction_db = max_reduction_db};
    for (int i = 0; i < restorer->option_count; i++)
        settings.options[i] = restorer->options[i].defaults[quality];
    return settings;
}

double restorer_cost(const Restorer *restorer, const Settings *settings)
{
    return restorer->cost[settings->quality] + (restorer->options_cost ? restorer->options_cost(settings) : 0);
}

void restorer_apply_preset(Settings *settings, const double *preset, int count)
{
    for (int i = 1; i < count; i++)
        settings_prefer(settings, i, preset[i]);
}
