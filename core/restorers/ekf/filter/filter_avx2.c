/* The filter's kernel with AVX2 and FMA: each Octet is one register. */
#include "core/restorers/ekf/filter/step.h"

void ekf_kernels_avx2(EkfKernels *kernels)
{
    kernels->run = ekf_run_steps;
}
