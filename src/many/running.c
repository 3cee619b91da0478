#include "many/running.h"

/* Beside its spare bytes a canvas may take this many for a member, as a mutable set would. */
#define BYTES_PER_MEMBER 4

/* So that long runs earn no more than their tree would. */
#define BYTES_PER_INPUT_BYTE 4

void ist_running_init(IstRunning *running, IstHeap heap, size_t spare_bytes)
{
    *running =
        (IstRunning){.canvas = IST_NO_CANVAS, .input = IST_NO_EXTENT, .spare_bytes = spare_bytes};
    ist_mutable_init(&running->set, heap);
}

void ist_running_release(IstRunning *running)
{
    ist_canvas_release(running->set.heap, &running->canvas);
    ist_mutable_release(&running->set);
    ist_running_init(running, running->set.heap, running->spare_bytes);
}

static bool admit(IstRun *run, IstRunning *running, IstExtent more)
{
    uint64_t input_bytes = running->canvas.extent.bytes + more.bytes;
    uint64_t earned = ist_least(ist_least(running->count, UINT32_MAX) * BYTES_PER_MEMBER,
                                input_bytes * BYTES_PER_INPUT_BYTE);

    return ist_canvas_admit(run, running->set.heap, &running->canvas, more,
                            running->spare_bytes + ist_least(earned, IST_MAX_BYTES));
}

/* The way back is paid for by new input alone, so the two forms cannot take turns for nothing. */
static void leave_canvas(IstRun *run, IstRunning *running)
{
    IstExtent extent = running->canvas.extent;

    ist_mutable_assign(run, &running->set,
                       ist_bitmap_members(run, ist_canvas_used(&running->canvas)));
    ist_canvas_release(running->set.heap, &running->canvas);
    running->input = (IstExtent){extent.min, extent.max, 0, 0};
}

static void enter_canvas(IstRun *run, IstRunning *running)
{
    IstSet members = ist_mutable_members(run, &running->set);

    ist_bitmap_mark(run, IST_UNION, ist_canvas_used(&running->canvas), &members, 1);
    ist_mutable_release(&running->set);
}

void ist_running_add(IstRun *run, IstRunning *running, const IstSet *set)
{
    IstExtent extent = ist_extent_of(set);

    if (ist_count(set) == 0 || ist_failed(run))
        return;
    if (running->canvas.bitmap.words == NULL) {
        running->input = ist_extent_join(running->input, extent);
        if (admit(run, running, running->input))
            enter_canvas(run, running);
    } else if (!admit(run, running, extent)) {
        leave_canvas(run, running);
        running->input = ist_extent_join(running->input, extent);
    }
    if (running->canvas.bitmap.words != NULL) {
        running->count += ist_mark_new(run, ist_bitmap_part(running->canvas.bitmap, extent), set);
    } else {
        ist_mutable_apply(run, &running->set, IST_UNION, set);
        running->count = running->set.count;
    }
}
