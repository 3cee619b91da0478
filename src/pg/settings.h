/* The ist.* settings. None of them changes a result. */
#ifndef IST_PG_SETTINGS_H
#define IST_PG_SETTINGS_H

extern int istpg_max_threads;
extern int istpg_parallel_threshold;
extern int istpg_simd; /* an IstSimd */
extern int istpg_thread_limit;
extern int istpg_memory_limit; /* in kB, or -1 */

void istpg_define_settings(void);

#endif
