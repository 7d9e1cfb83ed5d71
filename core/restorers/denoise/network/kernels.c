#include "core/restorers/denoise/network/kernels_body.h"

NetworkKernels network_kernels(CpuLevel cpu)
{
    NetworkKernels kernels = {run_dense};
    CPU_IF_AVX2(cpu, network_kernels_avx2(&kernels));
    CPU_IF_AVX512(cpu, network_kernels_avx512(&kernels));
    return kernels;
}
