#include "many/frame.h"

/* In bytes that a union reads in the same time: a key into the counters and out, and a row's call.
 */
#define SLIDING_KEY_COST 32
#define ROW_COST 256

/* Counters start at most this full, so that a frame of changing size seldom outgrows them. */
#define MAX_FIRST_FILL 0.75

void ist_frame_init(IstFrameCount *frame, IstHeap heap, uint32_t spare_bytes, size_t counter_bytes,
                    bool slides)
{
    *frame = (IstFrameCount){.stage = slides ? IST_FRAME_SLIDES : IST_FRAME_GATHERS,
                             .most_counters = ist_counters_capacity(counter_bytes)};
    ist_accumulator_init(&frame->gathered, IST_UNION, heap.allocator, heap.context, spare_bytes);
    ist_running_init(&frame->running, heap, spare_bytes);
}

void ist_frame_release(IstFrameCount *frame)
{
    ist_accumulator_release(&frame->gathered);
    ist_running_release(&frame->running);
    ist_counters_release(frame->gathered.heap, &frame->counters);
}

static void start_running(IstRun *run, IstFrameCount *frame, IstSet members)
{
    ist_running_add(run, &frame->running, &members);
    ist_accumulator_release(&frame->gathered);
    ist_counters_release(frame->gathered.heap, &frame->counters);
    frame->stage = IST_FRAME_RUNS;
}

void ist_frame_add(IstRun *run, IstFrameCount *frame, const IstSet *set)
{
    frame->rows++;
    frame->members += (double)ist_count(set);
    frame->bytes += (double)ist_operand_bytes(set);
    if (frame->stage == IST_FRAME_WAS_READ)
        start_running(run, frame, ist_accumulator_result(run, &frame->gathered));
    if (frame->stage == IST_FRAME_SLIDES &&
        ist_count(set) > frame->most_counters - frame->counters.keys)
        start_running(run, frame, ist_counters_members(run, &frame->counters));

    if (frame->stage == IST_FRAME_GATHERS)
        ist_accumulator_add_set(run, &frame->gathered, set);
    else if (frame->stage == IST_FRAME_RUNS)
        ist_running_add(run, &frame->running, set);
    else
        ist_counters_add(run, frame->gathered.heap, &frame->counters, set);
}

bool ist_frame_remove(IstRun *run, IstFrameCount *frame, const IstSet *set)
{
    return ist_counters_remove(run, &frame->counters, set);
}

bool ist_frame_should_slide(const IstFrameCount *frame)
{
    if (frame->rows == 0)
        return false;

    double row_members = frame->members / frame->rows;

    return row_members * SLIDING_KEY_COST <= frame->bytes + frame->rows * ROW_COST &&
           (double)frame->count + row_members <= (double)frame->most_counters * MAX_FIRST_FILL;
}

uint64_t ist_frame_count(IstRun *run, IstFrameCount *frame)
{
    if (frame->stage == IST_FRAME_GATHERS) {
        frame->count = ist_accumulator_count(run, &frame->gathered);
        frame->stage = IST_FRAME_WAS_READ;
    } else if (frame->stage != IST_FRAME_WAS_READ) {
        frame->count = frame->stage == IST_FRAME_RUNS ? frame->running.count : frame->counters.keys;
    }
    return frame->count;
}
