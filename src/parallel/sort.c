#include "parallel/sort.h"

#include <string.h>

static void merge(const int64_t *from, size_t begin, size_t middle, size_t end, int64_t *to)
{
    for (size_t a = begin, b = middle, i = begin; i < end; i++)
        to[i] = b == end || (a < middle && from[a] <= from[b]) ? from[a++] : from[b++];
}

IstKeys ist_sort(IstRun *run, const int64_t *keys, size_t count)
{
    size_t ascending = 1;
    while (ascending < count && keys[ascending - 1] < keys[ascending])
        ascending++;
    if (ascending >= count)
        return (IstKeys){keys, ist_failed(run) ? 0 : count};

    int64_t *from = ist_alloc(run, count * sizeof *keys);
    int64_t *to = ist_alloc(run, count * sizeof *keys);
    if (!from || !to)
        return (IstKeys){keys, 0};
    memcpy(from, keys, count * sizeof *keys);
    for (size_t width = 1; width < count; width *= 2) {
        if (ist_stopped(run))
            return (IstKeys){keys, 0};
        for (size_t i = 0; i < count; i += 2 * width)
            merge(from, i, i + width < count ? i + width : count,
                  i + 2 * width < count ? i + 2 * width : count, to);
        int64_t *merged = to;
        to = from;
        from = merged;
    }
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++)
        if (from[i] != from[distinct - 1])
            from[distinct++] = from[i];
    return (IstKeys){from, distinct};
}
