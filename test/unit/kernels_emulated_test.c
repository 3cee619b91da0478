/*
 * The tests of kernels_test.c on the AVX-512 table, with SIMDe's plain C standing in for the
 * intrinsics, so that the table is tested on CPUs that cannot run it. Only `make unit-clang` runs
 * them: GCC takes a minute to compile this file, and warns about its vectors whatever it is told.
 */
#if defined(__x86_64__) && defined(__clang__) && __has_include(<simde/x86/avx512.h>)

/* Vectors wider than the target's are passed only between this file's own functions. */
#pragma GCC diagnostic ignored "-Wpsabi"

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

/* What SIMDe 0.7 lacks. */
#define __mmask8 simde__mmask8 /* NOLINT(bugprone-reserved-identifier) */
#ifndef _mm512_cvtepu16_epi64
static inline __m512i widen_16_to_64(__m128i vector)
{
    uint16_t narrow[8];
    uint64_t wide[8];
    _mm_storeu_si128((void *)narrow, vector);
    for (size_t k = 0; k < 8; k++)
        wide[k] = narrow[k];
    return _mm512_loadu_si512(wide);
}
#define _mm512_cvtepu16_epi64 widen_16_to_64 /* NOLINT(bugprone-reserved-identifier) */
#endif

#define IST_EMULATED_AVX512
#define ist_avx512_kernels emulated_kernels
#define EMULATED_KERNELS

#include "leaf/kernel/avx512.c" /* NOLINT(bugprone-suspicious-include) */
#include "kernels_test.c"       /* NOLINT(bugprone-suspicious-include) */

#else

#include <stdio.h>

int main(void)
{
    puts("1..0 # SKIP needs x86-64, clang and SIMDe (libsimde-dev)");
    return 0;
}

#endif
