/* The operations that fault_test.c disturbs: between them, every public function of the core. */
#ifndef IST_TEST_FAULT_OPERATIONS_H
#define IST_TEST_FAULT_OPERATIONS_H

#include "tree_model.h"

typedef struct Operation {
    const char *name;
    /* Chains calls without looking at the status, and returns a digest of their answers. */
    uint64_t (*body)(IstRun *run);
} Operation;

/* Ends with an entry that has no name. */
extern const Operation fault_operations[];

/* Makes the inputs. Sources of stored bytes ask `read_fails` before each read. */
void fault_operations_prepare(bool (*read_fails)(void));

#endif
