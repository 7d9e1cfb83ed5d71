/* The kernels again, compiled so that an Octet is one register. */
#include "core/restorers/declick/fit/kernels/kernels_body.h"

void click_kernels_avx2(ClickKernels *kernels)
{
    *kernels = COMPILED_KERNELS;
}
