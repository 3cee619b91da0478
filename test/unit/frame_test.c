/* The count of a window's frame, against the union of its rows as a sorted array. */
#include "counted_heap.h"
#include "tree_model.h"

#include "many/frame.h"

#define ROWS 60

typedef struct Walk {
    Model rows[ROWS];
    IstFrameCount frame;
    IstHeap memory;
    uint32_t spare_bytes;
    size_t counter_bytes;
    size_t restarts;
} Walk;

static void draw_rows(Walk *walk, const Distribution *distribution, uint64_t *seed, bool strays)
{
    static const size_t sizes[] = {0, 1, 10, 100, 100, 700};

    for (size_t i = 0; i < ROWS; i++)
        walk->rows[i] = model_draw(strays && i == ROWS / 2 ? &distributions[WIDE] : distribution,
                                   seed, sizes[random_below(seed, LENGTH(sizes))], 5000);
}

static size_t count_in_model(const Walk *walk, size_t first, size_t last)
{
    Model all = {NULL, 0};

    for (size_t i = first; i <= last; i++) {
        Model next = model_combine(IST_UNION, all, walk->rows[i]);

        free(all.keys);
        all = next;
    }
    free(all.keys);
    return all.count;
}

static void enter(IstRun *run, Walk *walk, size_t row)
{
    IstSet set = ist_build(run, model_keys(walk->rows[row]));

    ist_frame_add(run, &walk->frame, &set);
}

/* As the server does: a row that cannot be taken back makes the frame start again. */
static void leave(IstRun *run, Walk *walk, size_t row, size_t end)
{
    IstSet set = ist_build(run, model_keys(walk->rows[row]));

    if (walk->frame.stage == IST_FRAME_SLIDES) {
        CHECK(ist_frame_remove(run, &walk->frame, &set), "row %zu", row);
        return;
    }

    bool slides = ist_frame_should_slide(&walk->frame);

    ist_frame_release(&walk->frame);
    ist_frame_init(&walk->frame, walk->memory, walk->spare_bytes, walk->counter_bytes, slides);
    walk->restarts++;
    for (size_t i = row + 1; i < end; i++)
        enter(run, walk, i);
}

static void move_frame(Walk *walk, size_t frame_rows, const char *what)
{
    walk->memory = fresh_heap();
    walk->restarts = 0;
    ist_frame_init(&walk->frame, walk->memory, walk->spare_bytes, walk->counter_bytes, false);
    for (size_t row = 0; row < ROWS; row++) {
        size_t first = row < frame_rows ? 0 : row - frame_rows + 1;
        IstRun run;

        start_run(&run, 1, IST_SIMD_AVX512);
        if (first > 0)
            leave(&run, walk, first - 1, row);
        enter(&run, walk, row);
        CHECK(ist_frame_count(&run, &walk->frame) == count_in_model(walk, first, row) &&
                  !ist_failed(&run),
              "%s, row %zu of a frame of %zu", what, row, frame_rows);
        ist_run_release(&run);
    }
    ist_frame_release(&walk->frame);
}

static void free_rows(Walk *walk)
{
    for (size_t i = 0; i < ROWS; i++)
        free(walk->rows[i].keys);
}

static void frames_agree_with_the_model(void)
{
    static const size_t frames[] = {2, 20, ROWS};
    uint64_t seed = 1;

    for (size_t i = 0; i < 2 * (size_t)DISTRIBUTIONS; i++) {
        Walk walk = {.spare_bytes = i % 3 > 0 ? 1 << 20 : 0,
                     .counter_bytes = i % 2 ? 128 << 10 : 1 << 20};

        draw_rows(&walk, &distributions[i / 2], &seed, i % 2);
        for (size_t size = 0; size < LENGTH(frames); size++)
            move_frame(&walk, frames[size], distributions[i / 2].name);
        free_rows(&walk);
    }
}

static void a_long_frame_starts_again_once(void)
{
    Walk walk = {.spare_bytes = 1 << 20, .counter_bytes = 1 << 20};
    uint64_t seed = 2;

    draw_rows(&walk, &distributions[WIDE], &seed, false);
    move_frame(&walk, 20, "wide");
    CHECK(walk.restarts == 1, "%zu restarts", walk.restarts);
    free_rows(&walk);
}

static void a_running_row_does_not_copy_the_union(void)
{
    for (size_t kind = DENSE; kind <= SNOWFLAKE; kind++) {
        uint64_t seed = 3;
        IstFrameCount frame;

        ist_frame_init(&frame, fresh_heap(), 1 << 20, 1 << 20, false);
        for (size_t row = 0; row < 1000; row++) {
            Model keys = model_draw(&distributions[kind], &seed, 100, 100000);
            IstSet set = ist_batch(model_keys(keys));
            IstRun run;

            start_run(&run, 1, IST_SIMD_AVX512);
            ist_frame_add(&run, &frame, &set);
            CHECK(ist_frame_count(&run, &frame) >= keys.count && !ist_failed(&run), "row");
            ist_run_release(&run);
            free(keys.keys);
        }
        CHECK(heap.total < 30 * heap.peak, "%s: %zu bytes written, and %zu held",
              distributions[kind].name, heap.total, heap.peak);
        ist_frame_release(&frame);
    }
    fresh_heap();
}

int main(void)
{
    static const Test tests[] = {
        {"frames agree with the model", frames_agree_with_the_model},
        {"a long frame starts again once", a_long_frame_starts_again_once},
        {"a running row does not copy the union", a_running_row_does_not_copy_the_union},
    };

    return run_tests(tests, LENGTH(tests));
}
