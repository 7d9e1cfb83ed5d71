/* The table of restorers. A new method is one folder, and one line here. */
#include "core/base/text.h"
#include "core/restorers/restorer.h"

extern const Restorer auto_restorer;
extern const Restorer stable_pf_restorer __attribute__((weak)), ekf_restorer __attribute__((weak)),
    garch_pf_restorer __attribute__((weak)), gabor_smcmc_restorer __attribute__((weak)),
    declick_restorer __attribute__((weak)), dehum_restorer __attribute__((weak));

static const Restorer *const TABLE[] = {
    &auto_restorer,        &stable_pf_restorer, &ekf_restorer,   &garch_pf_restorer,
    &gabor_smcmc_restorer, &declick_restorer,   &dehum_restorer,
};

int restorer_count(void)
{
    int count = 0;
    for (size_t i = 0; i < COUNT_OF(TABLE); i++)
        count += TABLE[i] != NULL;
    return count;
}

const Restorer *restorer_at(int index)
{
    for (size_t i = 0;; i++)
        if (TABLE[i] && index-- == 0)
            return TABLE[i];
}

int restorer_index(const char *name)
{
    for (int i = 0; i < restorer_count(); i++)
        if (text_same_word(name, restorer_at(i)->name))
            return i;
    return -1;
}

Settings restorer_settings(const Restorer *restorer, Quality quality, double max_reduction_db)
{
    Settings settings = {.quality = quality, .max_reduction_db = max_reduction_db};
    for (int i = 0; i < restorer->option_count; i++)
        settings.options[i] = restorer->options[i].defaults[quality];
    return settings;
}
