#include "core/math/draws/particles.h"

#include "core/math/scalar.h"

double particles_normalise_logs(float *weights, int count)
{
    float greatest = weights[0];
    for (int i = 1; i < count; i++)
        greatest = max_float(weights[i], greatest);
    double sum = 0;
    for (int i = 0; i < count; i++) {
        weights[i] = expf(weights[i] - greatest);
        sum += weights[i];
    }
    for (int i = 0; i < count; i++)
        weights[i] *= (float)(1 / sum);
    return greatest + log(sum);
}

double particles_effective_size(const float *weights, int count)
{
    double sum = 0, squares = 0;
    for (int i = 0; i < count; i++) {
        sum += weights[i];
        squares += square(weights[i]);
    }
    return squares > 0 ? sum * sum / squares : 1;
}

void particles_resample(const float *weights, int count, double uniform, int32_t *ancestors)
{
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += weights[i];
    const double spacing = sum / count;
    double reached = weights[0];
    for (int child = 0, parent = 0; child < count; child++) {
        while (reached < (child + uniform) * spacing && parent < count - 1)
            reached += weights[++parent];
        ancestors[child] = parent;
    }
}
