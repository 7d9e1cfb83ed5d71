#include "core/restorers/stable_pf/paper/liu_west.h"

#include "core/math/scalar.h"

/* A particle at alpha moves to N(shrinkage * alpha + pull, deviation^2). */
typedef struct {
    double shrinkage, pull, deviation;
} Kernel;

static Kernel kernel_of(const Cloud *cloud, double discount)
{
    double weight = 0, sum = 0, squares = 0;
    for (int g = 0; g < cloud->groups; g++)
        for (int l = 0; l < LANES; l++) {
            const double w = cloud->weights[g].lane[l], alpha = history_shapes(cloud, g)->lane[l];
            weight += w;
            sum += w * alpha;
            squares += w * alpha * alpha;
        }
    const double mean = sum / weight, variance = fmax(squares / weight - mean * mean, 0);
    const double shrinkage = (3 * discount - 1) / (2 * discount);
    return (Kernel){shrinkage, (1 - shrinkage) * mean, sqrt((1 - square(shrinkage)) * variance)};
}

void liu_west_begin(const Cloud *cloud, SitePrior *prior)
{
    for (int g = 0; g < cloud->groups; g++)
        for (int l = 0; l < LANES; l++)
            history_shapes(cloud, g)->lane[l] =
                (float)stable_alpha_at((STABLE_ALPHAS - 1) * random_uniform(&prior->random));
}

static double reflect_into_range(double alpha)
{
    const double least = stable_alpha_at(0);
    return clamp(alpha > 2 ? 4 - alpha : alpha < least ? 2 * least - alpha : alpha, least, 2);
}

void liu_west_jitter(const Cloud *cloud, SitePrior *prior, double discount)
{
    const Kernel kernel = kernel_of(cloud, discount);
    for (int g = 0; g < cloud->groups; g++) {
        Row *alphas = history_shapes(cloud, g), jitter;
        prior->lanes.normal(&prior->lane_random, jitter.lane, LANES);
        for (int l = 0; l < LANES; l++)
            alphas->lane[l] = (float)reflect_into_range(kernel.shrinkage * alphas->lane[l] + kernel.pull +
                                                        kernel.deviation * jitter.lane[l]);
    }
}

AlphaPosterior liu_west_posterior(const Cloud *cloud, double discount)
{
    const Kernel kernel = kernel_of(cloud, discount);
    AlphaPosterior posterior = {0};
    for (int g = 0; g < cloud->groups; g++)
        for (int l = 0; l < LANES; l++)
            stable_add_mass(&posterior, kernel.shrinkage * history_shapes(cloud, g)->lane[l] + kernel.pull,
                            cloud->weights[g].lane[l]);
    stable_blur(&posterior, kernel.deviation);
    return posterior;
}
