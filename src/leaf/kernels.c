/* The choice of a table of kernels. */
#include "leaf/kernel/tables.h"

const IstKernels *ist_kernels(const IstRun *run)
{
    static const IstKernels *const tables[] = {
        [IST_SIMD_OFF] = &ist_portable_kernels,
        [IST_SIMD_BASE] = &ist_portable_kernels,
        [IST_SIMD_AVX512] = &ist_portable_kernels,
    };
    return tables[run->settings.simd];
}
