/* The choice of a table of kernels. */
#include "leaf/kernel/tables.h"

const IstKernels *ist_kernels(const IstRun *run)
{
    static const IstKernels *const tables[IST_SIMD_AVX512 + 1] = {
#if defined(__x86_64__)
        &ist_portable_kernels,
        &ist_avx2_kernels,
        &ist_avx512_kernels
#elif defined(__aarch64__)
        &ist_portable_kernels,
        &ist_neon_kernels,
        &ist_neon_kernels
#else
        &ist_portable_kernels,
        &ist_portable_kernels,
        &ist_portable_kernels
#endif
    };
    return tables[run->settings.simd];
}
