/* What the table says of each restorer, before any sound is seen. */
#include <criterion/criterion.h>

#include "core/restorers/ekf/ekf.h"
#include "core/restorers/gabor_smcmc/gabor_smcmc.h"
#include "core/restorers/garch_pf/garch_pf.h"
#include "core/restorers/stable_pf/stable_pf.h"

TestSuite(table, .timeout = 120);

Test(table, every_restorer_has_a_cost_that_never_falls_with_quality)
{
    for (int i = 0; i < restorer_count(); i++) {
        double last = 1e-4;
        for (Quality quality = QUALITY_FAST; quality < QUALITY_COUNT; quality++) {
            const Settings settings = restorer_settings(restorer_at(i), quality, DEFAULT_MAX_REDUCTION_DB);
            const double cost = restorer_cost(restorer_at(i), &settings);
            cr_assert(cost >= last && cost < 1, "%s costs %g", restorer_at(i)->name, cost);
            last = cost;
        }
    }
}

Test(table, the_cost_follows_the_options_that_make_a_method_slow)
{
    const struct {
        const Restorer *restorer;
        int option;
        double least_ratio;
    } cases[] = {{&gabor_smcmc_restorer, GABOR_SWEEPS, 10},
                 {&garch_pf_restorer, GARCH_PF_PARTICLES, 50},
                 {&stable_pf_restorer, STABLE_PF_PARTICLES, 30},
                 {&ekf_restorer, EKF_ORDER, 3}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const Restorer *restorer = cases[i].restorer;
        Settings settings = restorer_settings(restorer, QUALITY_STANDARD, DEFAULT_MAX_REDUCTION_DB);
        const double usual = restorer_cost(restorer, &settings);
        settings.options[cases[i].option] = restorer->options[cases[i].option].most;
        cr_assert_gt(restorer_cost(restorer, &settings), cases[i].least_ratio * usual, "%s", restorer->name);
    }
}

Test(table, ekf_settles_on_the_papers_values_but_for_those_given)
{
    Settings settings = restorer_settings(&ekf_restorer, QUALITY_STANDARD, DEFAULT_MAX_REDUCTION_DB);
    settings.options[EKF_MODEL] = EKF_MODEL_PAPER;
    settings.options[EKF_XI] = 0.001;
    settings.is_given[EKF_XI] = true;
    ekf_restorer.settle(&settings);
    cr_assert(settings.options[EKF_ORDER] == 8 && settings.options[EKF_FORGETTING] == 0.99);
    cr_assert_eq(settings.options[EKF_XI], 0.001);
}
