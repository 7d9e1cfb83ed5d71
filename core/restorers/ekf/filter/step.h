/* The filter's kernel. filter.c compiles it as plain C, and filter_avx2.c with AVX2 and FMA. Equation numbers are the
 * paper's. */
#pragma once

#include "core/restorers/ekf/filter/judge.h"

/* The place in the ring of the sample that came this many steps before the newest. */
static inline int ekf_place(const EkfFilter *filter, int age)
{
    const int place = filter->newest - age;
    return place >= filter->model.order ? place : place + filter->states - filter->model.order;
}

/* The time update of (8). The transition only shifts the samples, so all that changes is the row of the newest, which
 * takes the oldest's place. Returns its variance. */
static inline Octet ekf_predict(EkfFilter *filter, Octet excitation)
{
    const int order = filter->model.order, states = filter->states;
    Octet mean = {0}, variance = {0};
    for (int i = 0; i < order; i++) {
        mean += filter->gradient[i] * filter->mean[i];
        filter->covariance[ekf_row_start(i) + i] += filter->model.xi;
    }
    for (int i = 0; i < states; i += 2)
        variance += filter->gradient[i] * filter->reach[i] + filter->gradient[i + 1] * filter->reach[i + 1];
    variance += excitation;

    const int newest = filter->newest = ekf_place(filter, states - order - 1);
    filter->mean[newest] = mean;
    filter->reach[newest] = variance;
    Octet *entry = filter->covariance + ekf_row_start(newest);
    for (int i = 0; i < newest; i++)
        *entry++ = filter->reach[i];
    for (int i = newest; i < states; entry += ++i)
        *entry = filter->reach[i];
    return variance;
}

/* The first row of (6): the prediction is coefficients times samples, so each is the other's derivative. */
static inline void ekf_linearise(EkfFilter *filter)
{
    const int order = filter->model.order;
    if (filter->states > 2 * order)
        filter->gradient[ekf_place(filter, order)] = octet_of(0);
    for (int age = 0; age < order; age++) {
        const int place = ekf_place(filter, age);
        filter->gradient[place] = filter->mean[age];
        filter->gradient[age] = filter->mean[place];
    }
}

/* covariance -= gain * column * column', and reach = covariance * gradient, in one pass of two rows at a time. */
static inline void ekf_shrink_covariance(EkfFilter *filter, const Octet *restrict column, Octet gain)
{
    const Octet *restrict gradient = filter->gradient;
    Octet *restrict reach = filter->reach;
    for (int i = 0; i < filter->states; i += 2) {
        Octet *restrict upper = filter->covariance + ekf_row_start(i), *restrict lower = upper + i + 1;
        const Octet upper_gain = gain * column[i], lower_gain = gain * column[i + 1];
        const Octet upper_gradient = gradient[i], lower_gradient = gradient[i + 1];
        upper[i] -= upper_gain * column[i];
        lower[i] -= lower_gain * column[i];
        lower[i + 1] -= lower_gain * column[i + 1];
        Octet upper_sum = upper[i] * upper_gradient + lower[i] * lower_gradient;
        Octet lower_sum = lower[i] * upper_gradient + lower[i + 1] * lower_gradient;
#pragma GCC unroll 2
        for (int j = 0; j < i; j++) {
            const Octet a = upper[j] - upper_gain * column[j], b = lower[j] - lower_gain * column[j];
            upper_sum += a * gradient[j];
            lower_sum += b * gradient[j];
            reach[j] = reach[j] + a * upper_gradient + b * lower_gradient;
            upper[j] = a;
            lower[j] = b;
        }
        reach[i] = upper_sum;
        reach[i + 1] = lower_sum;
    }
}

/* The measurement update of (8). */
static inline void ekf_correct(EkfFilter *filter, Octet error, EkfGain gain)
{
    Octet column[EKF_MOST_STATES];
    for (int i = 0; i < filter->states; i++) {
        column[i] = filter->reach[i];
        filter->mean[i] += column[i] * (gain.mean * error);
    }
    ekf_linearise(filter);
    ekf_shrink_covariance(filter, column, gain.covariance);
}

/* Section 2.3: the ring already holds the smoothed samples. */
static inline void ekf_read_smoothed(const EkfFilter *filter, Octet unit, EkfStep *step)
{
    const int place = ekf_place(filter, filter->model.lag);
    step->clean = filter->mean[place];
    step->variance = unit * filter->covariance[ekf_row_start(place) + place];
}

/* Rounding can leave the covariance indefinite, and a lane that goes on from there diverges. */
static inline void ekf_reset_unsound(EkfFilter *filter, Octet variance, Octet error)
{
    const OctetMask is_sound = (variance > 0) & (variance + error * error < 1e12F);
    if (octet_all(is_sound))
        return;
    for (int lane = 0; lane < LANES; lane++)
        if (!is_sound[lane])
            ekf_filter_reset(filter, lane);
}

__attribute__((flatten)) static inline void ekf_run_steps(EkfFilter *filter, EkfStep *steps, int count)
{
    const bool is_paper = filter->model.is_paper;
    for (EkfStep *step = steps; step < steps + count; step++) {
        const Octet variance = ekf_predict(filter, is_paper ? octet_of(1) : filter->excitation);
        step->error = step->presence * (step->heard - filter->mean[filter->newest]);
        const EkfGain gain =
            is_paper ? ekf_judge_by_threshold(filter, variance, step) : ekf_judge_by_odds(filter, variance, step);
        ekf_correct(filter, step->error, gain);
        ekf_read_smoothed(filter, is_paper ? filter->excitation : octet_of(1), step);
        ekf_reset_unsound(filter, variance, step->error);
    }
}
