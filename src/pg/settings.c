#include "pg/compat.h"

#include <limits.h>

#include "utils/guc.h"

#include "parallel/run.h"
#include "pg/settings.h"

int istpg_max_threads = 0;
int istpg_parallel_threshold = IST_DEFAULT_PARALLEL_THRESHOLD;
int istpg_simd = IST_SIMD_AVX512;
int istpg_thread_limit = IST_MAX_THREADS;
int istpg_memory_limit = -1;

static const struct config_enum_entry simd_options[] = {
    {"auto", IST_SIMD_AVX512, false},
    {"avx2", IST_SIMD_BASE, false},
    {"off", IST_SIMD_OFF, false},
    {NULL, 0, false},
};

void istpg_define_settings(void)
{
    DefineCustomIntVariable("ist.max_threads",
                            "Sets the threads for one set operation, the backend's own included.",
                            "0 means the usable cores, at most 8.", &istpg_max_threads, 0, 0,
                            IST_MAX_THREADS, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomIntVariable("ist.parallel_threshold",
                            "Sets the number of keys below which no thread is woken.", NULL,
                            &istpg_parallel_threshold, IST_DEFAULT_PARALLEL_THRESHOLD, 0, INT_MAX,
                            PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomEnumVariable("ist.simd", "Sets the widest vector instructions to use.",
                             "Those that the processor lacks are never used.", &istpg_simd,
                             IST_SIMD_AVX512, simd_options, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomIntVariable("ist.thread_limit", "Limits the threads of any set operation.",
                            "It applies whatever ist.max_threads says.", &istpg_thread_limit,
                            IST_MAX_THREADS, 1, IST_MAX_THREADS, PGC_SUSET, 0, NULL, NULL, NULL);
    DefineCustomIntVariable("ist.memory_limit", "Limits the scratch memory of one set operation.",
                            "-1 means no limit.", &istpg_memory_limit, -1, -1, MAX_KILOBYTES,
                            PGC_SUSET, GUC_UNIT_KB, NULL, NULL, NULL);
    MarkGUCPrefixReserved("ist");
}
