/* The binary reader. What it accepts must come back the same, from a form that is no longer. */
#include "fuzz.h"

#include "format/binary.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    IstRun run;
    fuzz_start(&run, size);
    IstSet set = ist_binary_read(&run, data, size);
    if (fuzz_accepted(&run, &set, size)) {
        size_t canonical = ist_binary_size(&run, &set);
        size_t stored = ist_prepare_store(&run, &set);
        CHECK(canonical <= size, "the canonical form is not the shortest");
        /* ist_binary_check_fits() rests on this bound. */
        CHECK(canonical <= 3 * stored + 32, "%zu bytes from %zu stored", canonical, stored);
        fuzz_binary(&run, &set, true);
        CHECK(!ist_failed(&run), "status %d", run.status);
    }
    ist_run_release(&run);
    return 0;
}
