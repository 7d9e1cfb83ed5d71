#include <criterion/criterion.h>

#include "core/math/draws/random.h"
#include "core/math/scalar.h"

enum { DRAWS = 40000 };

TestSuite(random, .timeout = 120);

Test(random, normal_draws_have_the_normal_characteristic_function)
{
    Random random = random_from_seed(3);
    double sums[2] = {0};
    for (int i = 0; i < DRAWS; i++) {
        const double x = random_normal(&random);
        sums[0] += cos(x);
        sums[1] += sin(x);
    }
    cr_expect_float_eq(sums[0] / DRAWS, exp(-0.5), 0.01);
    cr_expect_float_eq(sums[1] / DRAWS, 0, 0.012);
}

Test(random, gamma_draws_have_the_gamma_laplace_transform)
{
    Random random = random_from_seed(4);
    for (int power = -1; power <= 2; power++) {
        const double shape = pow(3, power);
        double sum = 0;
        for (int i = 0; i < DRAWS; i++)
            sum += exp(-random_gamma(&random, shape) / shape);
        cr_expect_float_eq(sum / DRAWS, pow(1 + 1 / shape, -shape), 0.006, "shape %g", shape);
    }
}

Test(random, streams_of_neighbouring_seeds_and_labels_are_unrelated)
{
    Random a = random_from_seed(random_derive_seed(0, 1)), b = random_from_seed(random_derive_seed(1, 0));
    double product = 0;
    for (int i = 0; i < DRAWS; i++)
        product += random_normal(&a) * random_normal(&b);
    cr_expect_float_eq(product / DRAWS, 0, 0.02);
}
