#include "many/window.h"

/* In bytes that a union reads in the same time: a key into the counters and out, and a row's call.
 */
#define SLIDING_KEY_COST 32
#define ROW_COST 256

/* Counters start at most this full, so that a frame of changing size seldom outgrows them. */
#define MAX_FIRST_FILL 0.75

void ist_window_init(IstWindow *window, IstHeap heap, uint32_t spare_bytes, size_t counter_bytes,
                     bool slides)
{
    *window = (IstWindow){.stage = slides ? IST_WINDOW_SLIDES : IST_WINDOW_GATHERS,
                          .most_counters = ist_counters_capacity(counter_bytes)};
    ist_accumulator_init(&window->gathered, IST_UNION, heap.allocator, heap.context, spare_bytes);
    ist_running_init(&window->running, heap, spare_bytes);
}

void ist_window_release(IstWindow *window)
{
    ist_accumulator_release(&window->gathered);
    ist_running_release(&window->running);
    ist_counters_release(window->gathered.heap, &window->counters);
}

static void start_running(IstRun *run, IstWindow *window, IstSet members)
{
    ist_running_add(run, &window->running, &members);
    ist_accumulator_release(&window->gathered);
    ist_counters_release(window->gathered.heap, &window->counters);
    window->stage = IST_WINDOW_RUNS;
}

void ist_window_add(IstRun *run, IstWindow *window, const IstSet *set)
{
    window->rows++;
    window->members += (double)ist_count(set);
    window->bytes += (double)ist_operand_bytes(set);
    if (window->stage == IST_WINDOW_WAS_READ)
        start_running(run, window, ist_accumulator_result(run, &window->gathered));
    if (window->stage == IST_WINDOW_SLIDES &&
        ist_count(set) > window->most_counters - window->counters.keys)
        start_running(run, window, ist_counters_members(run, &window->counters));

    if (window->stage == IST_WINDOW_GATHERS)
        ist_accumulator_add_set(run, &window->gathered, set);
    else if (window->stage == IST_WINDOW_RUNS)
        ist_running_add(run, &window->running, set);
    else
        ist_counters_add(run, window->gathered.heap, &window->counters, set);
}

bool ist_window_remove(IstRun *run, IstWindow *window, const IstSet *set)
{
    return ist_counters_remove(run, &window->counters, set);
}

bool ist_window_should_slide(const IstWindow *window)
{
    if (window->rows == 0)
        return false;

    double row_members = window->members / window->rows;

    return row_members * SLIDING_KEY_COST <= window->bytes + window->rows * ROW_COST &&
           (double)window->count + row_members <= (double)window->most_counters * MAX_FIRST_FILL;
}

uint64_t ist_window_count(IstRun *run, IstWindow *window)
{
    if (window->stage == IST_WINDOW_GATHERS) {
        window->count = ist_accumulator_count(run, &window->gathered);
        window->stage = IST_WINDOW_WAS_READ;
    } else if (window->stage != IST_WINDOW_WAS_READ) {
        window->count =
            window->stage == IST_WINDOW_RUNS ? window->running.count : window->counters.keys;
    }
    return window->count;
}
