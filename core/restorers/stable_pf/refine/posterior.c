#include "core/restorers/stable_pf/refine/posterior.h"

#include "core/math/scalar.h"

/* R is known to a float's precision, so its diagonal is raised by as much, which keeps it positive definite. */
static const double ROUNDING_SHARE = 2e-7;

static int row_start(int i)
{
    return i * (i + 1) / 2;
}

/* Returns half the log determinant of Q times the precision: the price of the impulse's freedom. */
static double factorise(const ArKernels *ar, const ImpulseProblem *problem, double *factor)
{
    double price = 0, inverse[IMPULSE_MOST_FRAMES];
    const double scale = 1 / problem->excitation;
    for (int i = 0; i < problem->frames; i++) {
        double *row = factor + row_start(i);
        for (int j = 0; j < i; j++)
            row[j] = (problem->correlation[i - j] * scale - ar->dot_double(row, factor + row_start(j), j)) * inverse[j];
        const double pivot = problem->correlation[0] * (1 + ROUNDING_SHARE) * scale - ar->dot_double(row, row, i);
        row[i] = sqrt(fmax(pivot, 0) + 1 / problem->prior[i]);
        inverse[i] = 1 / row[i];
        price += log(square(row[i]) * problem->prior[i]) / 2;
    }
    return price;
}

void posterior_solve(const ArKernels *ar, const ImpulseProblem *problem, ImpulsePosterior *posterior)
{
    const double price = factorise(ar, problem, posterior->factor);
    double *x = posterior->mean;
    for (int i = 0; i < problem->frames; i++) {
        const double *row = posterior->factor + row_start(i);
        x[i] = (problem->pull[i] / problem->excitation - ar->dot_double(row, x, i)) / row[i];
    }
    posterior->log_evidence = ar->dot_double(x, x, problem->frames) / 2 - price;
    for (int i = problem->frames - 1; i >= 0; i--) {
        const double *row = posterior->factor + row_start(i);
        x[i] /= row[i];
        for (int j = 0; j < i; j++)
            x[j] -= row[j] * x[i];
    }
}

double posterior_variance(const ArKernels *ar, const ImpulsePosterior *posterior, int frames, int sample)
{
    double column[IMPULSE_MOST_FRAMES];
    for (int i = sample; i < frames; i++) {
        const double *row = posterior->factor + row_start(i);
        column[i - sample] = ((i == sample) - ar->dot_double(row + sample, column, i - sample)) / row[i];
    }
    return ar->dot_double(column, column, frames - sample);
}
