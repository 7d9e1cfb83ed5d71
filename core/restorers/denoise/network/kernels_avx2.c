/* The network's kernels with AVX2 and FMA. */
#include "core/restorers/denoise/network/kernels_body.h"

void network_kernels_avx2(NetworkKernels *kernels)
{
    *kernels = (NetworkKernels){run_dense};
}
