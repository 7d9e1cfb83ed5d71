/* Small sums that everything needs. */
#pragma once

#include <math.h>
#include <stdint.h>

static inline int64_t min_int(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t max_int(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline int64_t clamp_int(int64_t x, int64_t least, int64_t most)
{
    return min_int(max_int(x, least), most);
}

static inline int64_t divide_up(int64_t a, int64_t b)
{
    return (a + b - 1) / b;
}

/* Unlike fminf and fmaxf these compile to one instruction, and vectorise. A NaN in `a` gives `b`. */
static inline float min_float(float a, float b)
{
    return a < b ? a : b;
}

static inline float max_float(float a, float b)
{
    return a > b ? a : b;
}

static inline double clamp(double x, double least, double most)
{
    return x > least ? (x < most ? x : most) : least;
}

static inline double square(double x)
{
    return x * x;
}

static inline double logistic(double log_odds)
{
    return 1 / (1 + exp(-log_odds));
}

/* Finite even for silence: -300 dB. */
static inline double db_from_power(double power)
{
    return 10 * log10(power + 1e-30);
}

static inline double power_from_db(double db)
{
    return exp(db * (M_LN10 / 10));
}

static inline double amplitude_from_db(double db)
{
    return exp(db * (M_LN10 / 20));
}
