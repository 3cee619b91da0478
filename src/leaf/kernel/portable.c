/* The kernels that any CPU runs. */
#include "leaf/kernel/list.h"
#include "leaf/kernel/match.h"
#include "leaf/kernel/merge.h"
#include "leaf/kernel/narrow.h"
#include "leaf/kernel/search.h"
#include "leaf/kernel/splice.h"
#include "leaf/kernel/words.h"

const IstKernels ist_portable_kernels = {
    .list_encode = portable_list_encode,
    .list_decode = portable_list_decode,
    .list_search = portable_list_search,
    .list_locate = portable_list_locate,
    .list_match = portable_list_match,
    .list_splice = portable_list_splice,
    .merge_keys = portable_merge_keys,
    .merge_runs = portable_merge_runs,
    .merge_words = portable_merge_words,
    .keys_count_within = portable_keys_count_within,
    .keys_count_runs = portable_keys_count_runs,
    .keys_to_runs = portable_keys_to_runs,
    .keys_to_words = portable_keys_to_words,
    .words_add = portable_words_add,
    .words_count_keys = portable_words_count_keys,
    .words_count_common = portable_words_count_common,
    .words_count_runs = portable_words_count_runs,
    .words_to_keys = portable_words_to_keys,
    .words_to_runs = portable_words_to_runs,
    .words_probe = portable_words_probe,
    .narrow = PORTABLE_NARROW_KERNELS,
};
