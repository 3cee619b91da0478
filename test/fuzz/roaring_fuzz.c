/* The Roaring readers. What they accept must come back the same from the writers. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (IstRoaringWidth width = IST_ROARING_32; width <= IST_ROARING_64; width++) {
        IstRun run;
        fuzz_start(&run, size);
        IstSet set = ist_roaring_read(&run, width, data, size);
        if (fuzz_accepted(&run, &set, size)) {
            fuzz_roaring(&run, width, &set, true);
            CHECK(!ist_failed(&run), "status %d", run.status);
        }
        ist_run_release(&run);
    }
    return 0;
}
