/* The scan of a stretch (entries.h): GIN's partial match. All is in the current memory context. */
#ifndef IST_PG_STRETCH_H
#define IST_PG_STRETCH_H

#include "pg/call/call.h"

#include "tree/set.h"

/* A copy of the set, which its stretches share. */
typedef struct IstMembers IstMembers;
IstMembers *istpg_stretch_members(IstRun *run, const IstSet *set);

/* GIN's extra data for the stretch that ends at `last`. One of a single key needs no members. */
Pointer istpg_stretch(IstMembers *members, int64_t last);

#endif
