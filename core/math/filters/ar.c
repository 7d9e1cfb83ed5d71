#include "core/math/filters/ar.h"

#include <math.h>
#include <string.h>

#include "core/math/wide.h"

/* Past this prediction gain (130 dB) the recursion works on rounding errors. */
static const double LEAST_ERROR_SHARE = 1e-13;
static const float LEAST_FLOAT_ERROR_SHARE = 1e-7F;

enum { PARTIAL_SUMS = 8 }; /* independent sums, which any compiler can keep in vectors */

static float dot(const float *a, const float *b, int64_t count)
{
    float sums[PARTIAL_SUMS] = {0}, sum = 0;
    int64_t i = 0;
    for (; i + PARTIAL_SUMS <= count; i += PARTIAL_SUMS)
        for (int lane = 0; lane < PARTIAL_SUMS; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    for (; i < count; i++)
        sum += a[i] * b[i];
    for (int lane = 0; lane < PARTIAL_SUMS; lane++)
        sum += sums[lane];
    return sum;
}

static double dot_double(const double *a, const double *b, int64_t count)
{
    double even = 0, odd = 0;
    for (int64_t i = 0; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd + (count % 2 ? a[count - 1] * b[count - 1] : 0);
}

static void add_scaled(float *to, const float *x, float scale, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        to[i] += scale * x[i];
}

static void filter(const float *x, const float *taps, int tap_count, int step, float *out, int64_t count)
{
    enum { RUN = 1024 }; /* of outputs that stay in the first cache while every tap is added */
    memset(out, 0, count * sizeof *out);
    for (int64_t from = 0; from < count; from += RUN)
        for (int k = 0; k < tap_count; k++)
            add_scaled(out + from, x + from + step * k, taps[k], count - from < RUN ? count - from : RUN);
}

static void correlate(const double *x, int64_t count, int order, double *r)
{
    for (int lag = 0; lag <= order; lag++)
        r[lag] = dot_double(x, x + lag, count);
}

static void reflect(double *a, int order, double reflection)
{
    for (int low = 0, high = order; low <= high; low++, high--) {
        const double first = a[low], last = a[high];
        a[low] = first + reflection * last;
        a[high] = last + reflection * first;
    }
}

ArKernels ar_kernels(CpuLevel cpu)
{
    ArKernels kernels = {dot, dot_double, add_scaled, filter, correlate, reflect};
    CPU_IF_AVX2(cpu, ar_kernels_avx2(&kernels));
    CPU_IF_AVX512(cpu, ar_kernels_avx512(&kernels));
    return kernels;
}

void ar_window(float *window, int64_t count)
{
    const double step = M_PI / count, twice_cosine = 2 * cos(step);
    double sine = sin(step / 2), before = -sine, energy = 0;
    for (int64_t i = 0; i < count; i++) {
        const double next = twice_cosine * sine - before;
        window[i] = sine * sine;
        energy += window[i] * window[i];
        before = sine;
        sine = next;
    }
    const float scale = 1 / sqrt(energy);
    for (int64_t i = 0; i < count; i++)
        window[i] *= scale;
}

void ar_autocorrelation(const ArKernels *kernels, const float *x, const float *window, int64_t count, int order,
                        double *scratch, double *r)
{
    for (int64_t i = 0; i < count; i++)
        scratch[i] = x[i] * window[i];
    memset(scratch + count, 0, order * sizeof *scratch);
    kernels->correlate(scratch, count, order, r);
}

double ar_levinson(const ArKernels *kernels, const double *r, int order, float *a)
{
    double model[AR_MOST_ORDER + 1], reversed[AR_MOST_ORDER + 1];
    for (int k = 0; k <= order; k++) {
        model[k] = k == 0;
        reversed[k] = r[order - k];
    }
    double error = r[0] > 0 ? r[0] : 0;
    for (int reached = 1; reached <= order && error > LEAST_ERROR_SHARE * fabs(r[0]); reached++) {
        const double reflection = -kernels->dot_double(model, reversed + order - reached, reached) / error;
        if (!(fabs(reflection) < 1))
            break;
        kernels->reflect(model, reached, reflection);
        error *= 1 - reflection * reflection;
    }
    for (int k = 0; k <= order; k++)
        a[k] = model[k];
    return error;
}

static inline void lattice_step(float *restrict ahead, float *restrict behind, float reflection, int count)
{
    for (int k = 0; k < count; k++) {
        const float first = ahead[k], second = behind[k];
        ahead[k] = first + reflection * second;
        behind[k] = second + reflection * first;
    }
}

/* Both recursions are the same lattice: on the correlations of the two prediction errors, and on their filters. They
 * share a pair of arrays, since one shrinks as the other grows. `behind` is delayed by moving its start. */
WIDE double ar_schur(const double *r, int order, float *a)
{
    enum { RUN = 16, ROOM = AR_MOST_ORDER + RUN };
    _Alignas(RUN * sizeof(float)) float ahead[ROOM], delayed[2 * ROOM];
    const int count = (order + RUN) / RUN * RUN;
    float *behind = delayed + ROOM;
    double error = r[0] > 0 ? r[0] : 0;
    const double scale = error > 0 ? 1 / error : 0;
    memset(ahead, 0, (size_t)count * sizeof *ahead);
    memset(behind - order, 0, (size_t)(order + count) * sizeof *behind);
    for (int k = 0; k <= order; k++)
        ahead[k] = behind[k] = (float)(r[k] * scale);
    ahead[0] = 1;
    int reached = 0;
    for (float share = 1; reached < order && share > LEAST_FLOAT_ERROR_SHARE; reached++) {
        const float reflection = -ahead[reached + 1] / share;
        if (!(fabsf(reflection) < 1))
            break;
        ahead[reached + 1] = 0;
        lattice_step(ahead, --behind, reflection, count);
        share *= 1 - reflection * reflection;
        error *= 1 - reflection * reflection;
    }
    for (int k = 0; k <= order; k++)
        a[k] = k <= reached ? ahead[k] : 0;
    return error;
}
