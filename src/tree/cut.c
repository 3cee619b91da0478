#include "tree/cut.h"

#include "tree/build.h"
#include "tree/sweep.h"

static uint64_t offset_of_child(const IstNode *node, size_t i)
{
    return ist_node_start(node, i);
}

int64_t ist_cut_at(IstRun *run, IstSubtree tree, size_t weight)
{
    for (;;) {
        IstOpened opened;
        ist_subtree_open(run, &tree, &opened);
        if (opened.kind == IST_IS_VIEW)
            return ((const int64_t *)tree.at)[ist_least(weight, tree.count - 1)];
        if (opened.kind != IST_IS_NODE)
            return tree.high;
        size_t i = ist_node_bisect(&opened.node, offset_of_child, weight);
        weight -= ist_least(weight, ist_node_start(&opened.node, i));
        tree = ist_node_child(run, &opened.node, i);
    }
}

IstSet ist_concat(IstRun *run, const IstSet *sets, size_t count)
{
    if (count <= 1)
        return count ? sets[0] : ist_empty();

    IstSubtree none = ist_no_subtree();
    atomic_bool enough = false;
    IstWriter writer;

    ist_writer_start(&writer, run, IST_OUTPUT_PACKED, false);
    for (size_t i = 0; i < count && !ist_stopped(run); i++) {
        if (ist_count(&sets[i]) > 0)
            ist_sweep(&writer, IST_UNION, &sets[i].root, &none, sets[i].min, sets[i].max, &enough);
    }
    return ist_set_of_writer(&writer);
}
