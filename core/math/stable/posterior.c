/* A change of scale only slides a histogram of log magnitudes along, so one table for each alpha serves every scale. */
#include "core/math/stable/posterior.h"

#include <pthread.h>

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/stable/law.h"

enum {
    BINS_BELOW = 8, /* the bins that are told apart, on each side of the median's */
    BINS_ABOVE = 20,
    BINS = BINS_BELOW + BINS_ABOVE,
    STEPS_PER_OCTAVE = 32, /* of the tables, whose points are values of log2(magnitude / gamma) */
    STEPS_PER_BIN = STEPS_PER_OCTAVE / MAGNITUDE_BINS_PER_OCTAVE,
    STEPS_PER_NODE = STEPS_PER_OCTAVE / MIXTURE_NODES_PER_OCTAVE / 2,
    FIRST_OCTAVE = -4,
    SHIFTS = 5 * STEPS_PER_OCTAVE,      /* places for the lowest edge: the median is from 1/4 to 8 times gamma */
    USUAL_SHIFT = 2 * STEPS_PER_OCTAVE, /* where the median equals gamma */
    POINTS = SHIFTS + BINS * STEPS_PER_BIN,
    KERNEL_POINTS = POINTS + (MIXTURE_NODES - 1) * STEPS_PER_NODE,
};

/* Beside a signal, lambda becomes s lambda + 1 - s. The noise's share s is on a grid, with a prior that is flat
 * within the bounds. Outside them it falls as a normal law of this deviation, at alpha 2 and for each unit under.
 */
enum { SHARES = 16 };
static const double BOUND_ERROR_AT_2 = 0.12, BOUND_ERROR_SLOPE = 0.25;

static const double NEGLIGIBLE_NATS = 20; /* this far under the peak, the search along alpha stops */
static const float LEAST_PROBABILITY = 1e-12F;
static const double BAND_MASS = 0.95;

/* The log probability of a magnitude under each point, in the bin that starts there, and over it. */
typedef struct {
    float below[SHIFTS], within[POINTS], above[POINTS];
} Table;

struct StableTables {
    float gaussian_tail[KERNEL_POINTS];
    int shares;
    NoiseBounds bounds;
    int likeliest[SHARES]; /* last time, which is where the next search starts */
    bool is_made[SHARES][STABLE_ALPHAS];
    Table tables[][STABLE_ALPHAS]; /* for each share */
};

/* The histogram, with its ends gathered. */
typedef struct {
    double below, within[BINS], above;
} Counts;

/* The evidence for one alpha, and the shift that suits it best. */
typedef struct {
    double log_evidence, shift;
} AlphaFit;

static double share_at(double index)
{
    return exp2(-index / 3 - index * index / 60);
}

StableTables *stable_tables_new(const NoiseBounds *bounds, Arena *arena)
{
    const int shares = bounds ? SHARES : 1;
    StableTables *tables = arena_new(arena, 1, sizeof *tables + shares * sizeof *tables->tables);
    tables->shares = shares;
    tables->bounds = bounds ? *bounds : (NoiseBounds){0};
    const double first_octave = FIRST_OCTAVE - mixture_octave(MIXTURE_NODES - 1) / 2;
    for (int i = 0; i < KERNEL_POINTS; i++) {
        const double tail = erfc(exp2(first_octave + (double)i / STEPS_PER_OCTAVE) / 2);
        tables->gaussian_tail[i] = tail > 1e-15 ? (float)tail : 0;
    }
    for (int share = 0; share < shares; share++)
        tables->likeliest[share] = (int)stable_alpha_index(1.7);
    return tables;
}

bool stable_tables_have_signal(const StableTables *tables)
{
    return tables->shares > 1;
}

static float log_probability(float probability)
{
    return logf(max_float(probability, LEAST_PROBABILITY));
}

/* Each is worked out when it is first wanted, and never changes, so they are kept for the life of the process. */
static const Mixture *mixture_at(int index)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static Mixture mixtures[STABLE_ALPHAS];
    pthread_mutex_lock(&lock);
    if (floats_are_zero(mixtures[index].mass, MIXTURE_NODES))
        mixtures[index] = mixture_of((NoiseLaw){NOISE_STABLE, stable_alpha_at(index)});
    pthread_mutex_unlock(&lock);
    return &mixtures[index];
}

static const Table *table_for(StableTables *tables, int share, int index)
{
    Table *table = &tables->tables[share][index];
    if (tables->is_made[share][index])
        return table;
    const Mixture mixture = share ? mixture_with_signal(mixture_at(index), share_at(share)) : *mixture_at(index);
    float tail[POINTS] = {0};
    for (int k = MIXTURE_NODES - 1; k >= 0; k--) {
        const float *gaussian = tables->gaussian_tail + (MIXTURE_NODES - 1 - k) * STEPS_PER_NODE;
        if (mixture.mass[k] > 0)
            floats_add_scaled(tail, gaussian, mixture.mass[k], POINTS);
    }
    for (int j = 0; j < SHIFTS; j++)
        table->below[j] = log_probability(1 - tail[j]);
    for (int j = 0; j < POINTS; j++)
        table->above[j] = log_probability(tail[j]);
    for (int j = 0; j < POINTS - STEPS_PER_BIN; j++)
        table->within[j] = log_probability(tail[j] - tail[j + STEPS_PER_BIN]);
    tables->is_made[share][index] = true;
    return table;
}

static double log_likelihood(const Table *table, const Counts *counts, int shift)
{
    double sum = counts->below * table->below[shift] + counts->above * table->above[shift + BINS * STEPS_PER_BIN];
    for (int bin = 0; bin < BINS; bin++)
        sum += counts->within[bin] * table->within[shift + bin * STEPS_PER_BIN];
    return sum;
}

/* Climbs to the best scale, and integrates over scales by Laplace's method. */
static AlphaFit fit_scale(const Table *table, const Counts *counts, double start)
{
    int shift = (int)clamp(round(start), 1, SHIFTS - 2);
    double left = log_likelihood(table, counts, shift - 1), middle = log_likelihood(table, counts, shift),
           right = log_likelihood(table, counts, shift + 1);
    while (right > middle && shift < SHIFTS - 2) {
        left = middle;
        middle = right;
        right = log_likelihood(table, counts, ++shift + 1);
    }
    while (left > middle && shift > 1) {
        right = middle;
        middle = left;
        left = log_likelihood(table, counts, --shift - 1);
    }
    const double slope = (right - left) / 2, curvature = fmax(2 * middle - left - right, 1 / square(SHIFTS));
    const double offset = clamp(slope / curvature, -1, 1);
    return (AlphaFit){middle + offset * (slope - curvature * offset / 2) - log(curvature) / 2, shift + offset};
}

double stable_median_place(const float counts[MAGNITUDE_BINS])
{
    double wanted = 0;
    for (int bin = 0; bin < MAGNITUDE_BINS; bin++)
        wanted += counts[bin] / 2;
    for (int bin = 0; bin < MAGNITUDE_BINS; bin++) {
        if (counts[bin] > 0 && wanted <= counts[bin])
            return bin + wanted / counts[bin];
        wanted -= counts[bin];
    }
    return NAN;
}

static Counts gather_ends(const float counts[MAGNITUDE_BINS], int first_bin)
{
    Counts gathered = {0};
    for (int bin = 0; bin < MAGNITUDE_BINS; bin++) {
        const int place = bin - first_bin;
        *(place < 0 ? &gathered.below : place < BINS ? &gathered.within[place] : &gathered.above) += counts[bin];
    }
    return gathered;
}

/* Fits each alpha that is not negligible, working outwards from the last peak. Returns the new peak. */
static int fit_alphas(StableTables *tables, int share, const Counts *counts, AlphaFit fits[STABLE_ALPHAS])
{
    const int start = tables->likeliest[share];
    int peak = start;
    for (int i = 0; i < STABLE_ALPHAS; i++)
        fits[i].log_evidence = -INFINITY;
    fits[start] = fit_scale(table_for(tables, share, start), counts, USUAL_SHIFT);
    for (int way = -1; way <= 1; way += 2)
        for (int i = start + way; i >= 0 && i < STABLE_ALPHAS; i += way) {
            fits[i] = fit_scale(table_for(tables, share, i), counts, fits[i - way].shift);
            if (fits[i].log_evidence > fits[peak].log_evidence)
                peak = i;
            if (fits[i].log_evidence < fits[peak].log_evidence - NEGLIGIBLE_NATS)
                break;
        }
    return tables->likeliest[share] = peak;
}

static double magnitude_at(double place)
{
    return exp2(MAGNITUDE_FIRST_OCTAVE + place / MAGNITUDE_BINS_PER_OCTAVE);
}

static double scale_of(int first_bin, AlphaFit fit)
{
    return magnitude_at(first_bin) / exp2(FIRST_OCTAVE + fit.shift / STEPS_PER_OCTAVE);
}

/* The log prior of a noise, by the bounds. Its variance within a limit follows from the law's tail, which is Pareto's.
 */
static double log_prior(NoiseBounds bounds, double alpha, double scale, double median)
{
    static const double LIMIT_IN_MEDIANS = 4; /* less than 4 deviations, since the body falls short of the tail's law */
    const double lack = fmax(2 - alpha, 1e-3);
    const double within = M_2_PI * tgamma(1 + alpha) * sin(M_PI_2 * lack) / lack * pow(scale, alpha) *
                          pow(LIMIT_IN_MEDIANS * median, lack);
    const double variance = bounds.is_of_body ? 2 * square(scale) : within;
    const double excess = log(variance / clamp(variance, bounds.low, bounds.high));
    return -square(excess / (BOUND_ERROR_AT_2 + (bounds.is_of_body ? 0 : BOUND_ERROR_SLOPE * lack))) / 2;
}

static void weigh_shares(StableTables *tables, const Counts *counts, int first_bin, AlphaPosterior *posterior)
{
    AlphaFit fits[SHARES][STABLE_ALPHAS];
    double scales[SHARES][STABLE_ALPHAS], best = -INFINITY, total = 0, squares = 0;
    for (int share = 0; share < SHARES; share++) {
        const double log_width = log(share_at(share - 0.5) - share_at(share + 0.5));
        fit_alphas(tables, share, counts, fits[share]);
        for (int i = 0; i < STABLE_ALPHAS; i++) {
            AlphaFit *fit = &fits[share][i];
            scales[share][i] = isinf(fit->log_evidence) ? 0 : scale_of(first_bin, *fit) * sqrt(share_at(share));
            if (scales[share][i] > 0)
                fit->log_evidence +=
                    log_width + log_prior(tables->bounds, stable_alpha_at(i), scales[share][i], posterior->median);
            best = fmax(best, fit->log_evidence);
        }
    }
    for (int share = 0; share < SHARES; share++)
        for (int i = 0; i < STABLE_ALPHAS; i++) {
            const double mass = exp(fmax(fits[share][i].log_evidence - best, -2 * NEGLIGIBLE_NATS));
            posterior->density[i] += (float)mass;
            total += mass;
            squares += mass * square(scales[share][i]);
        }
    posterior->scale = (float)sqrt(squares / total);
}

static void weigh_alphas(StableTables *tables, const Counts *counts, int first_bin, AlphaPosterior *posterior)
{
    AlphaFit fits[STABLE_ALPHAS];
    const AlphaFit peak = fits[fit_alphas(tables, 0, counts, fits)];
    posterior->scale = (float)scale_of(first_bin, peak);
    for (int i = 0; i < STABLE_ALPHAS; i++)
        posterior->density[i] = (float)exp(fmax(fits[i].log_evidence - peak.log_evidence, -2 * NEGLIGIBLE_NATS));
}

AlphaPosterior stable_posterior(StableTables *tables, const float counts[MAGNITUDE_BINS])
{
    const double median_place = stable_median_place(counts);
    if (isnan(median_place))
        return (AlphaPosterior){0};
    const int first_bin = (int)round(median_place) - BINS_BELOW;
    const Counts gathered = gather_ends(counts, first_bin);
    AlphaPosterior posterior = {.median = (float)magnitude_at(median_place)};
    (tables->shares > 1 ? weigh_shares : weigh_alphas)(tables, &gathered, first_bin, &posterior);
    stable_summarise(&posterior);
    return posterior;
}

/* The shortest run of points that holds the band's mass, and of those the fullest. */
static void find_band(const float density[STABLE_ALPHAS], int *first, int *last)
{
    double mass = 0, least_cost = INFINITY;
    for (int from = 0, to = 0; to < STABLE_ALPHAS; to++) {
        mass += density[to];
        while (mass - density[from] >= BAND_MASS)
            mass -= density[from++];
        if (mass >= BAND_MASS && to - from - mass < least_cost) {
            least_cost = to - from - mass;
            *first = from;
            *last = to;
        }
    }
}

void stable_summarise(AlphaPosterior *posterior)
{
    double sum = 0, mean = 0;
    for (int i = 0; i < STABLE_ALPHAS; i++)
        sum += posterior->density[i];
    for (int i = 0; i < STABLE_ALPHAS; i++) {
        posterior->density[i] /= sum;
        mean += posterior->density[i] * stable_alpha_at(i);
    }
    int first = 0, last = STABLE_ALPHAS - 1;
    find_band(posterior->density, &first, &last);
    posterior->is_known = true;
    posterior->mean = clamp(mean, stable_alpha_at(0), 2);
    posterior->low = fmin(posterior->mean, stable_alpha_at(fmax(first - 0.5, 0)));
    posterior->high = fmax(posterior->mean, stable_alpha_at(fmin(last + 0.5, STABLE_ALPHAS - 1)));
}

void stable_add_mass(AlphaPosterior *posterior, double alpha, double mass)
{
    const double place = clamp(stable_alpha_index(alpha), 0, STABLE_ALPHAS - 1);
    const int below = (int)fmin(place, STABLE_ALPHAS - 2);
    posterior->density[below] += mass * (below + 1 - place);
    posterior->density[below + 1] += mass * (place - below);
}

double stable_quantile(const AlphaPosterior *posterior, double share)
{
    int i = 0;
    for (; i < STABLE_ALPHAS - 1 && share > posterior->density[i]; i++)
        share -= posterior->density[i];
    return stable_alpha_at(i);
}

void stable_blur(AlphaPosterior *posterior, double deviation)
{
    const double points = deviation / (stable_alpha_at(1) - stable_alpha_at(0));
    const int reach = (int)(4 * points);
    float spread[STABLE_ALPHAS] = {0};
    for (int offset = -reach; offset <= reach; offset++) {
        const float weight = offset == 0 ? 1 : (float)exp(-square(offset / points) / 2);
        for (int i = 0; i < STABLE_ALPHAS; i++)
            spread[clamp_int(i + offset, 0, STABLE_ALPHAS - 1)] += weight * posterior->density[i];
    }
    memcpy(posterior->density, spread, sizeof spread);
    stable_summarise(posterior);
}
