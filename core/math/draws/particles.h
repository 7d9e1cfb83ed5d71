/* What every particle filter needs: weights, their effective size, and resampling. */
#pragma once

#include <stdint.h>

/* Turns log weights into weights that sum to 1, in place. Returns the log of their former sum. */
double particles_normalise_logs(float *weights, int count);

/* (sum w)^2 / sum w^2, from 1 to `count`. The weights may have any scale. */
double particles_effective_size(const float *weights, int count);

/* Systematic resampling (Kitagawa 1996), from one `uniform` draw in (0, 1) and weights of any scale. Particle i gets
 * count * w_i / sum w children, rounded up or down, and exactly that on average. The ancestors come in rising order. */
void particles_resample(const float *weights, int count, double uniform, int32_t *ancestors);
