/*
 * A key has one entry, however often the query names it. But the keys of a long `1 | 2 | ...` only
 * ask whether a row overlaps them, and so do those of `!1 & !2 & ...`: they get the entries of &&.
 */
#include "pg/index/query_entries.h"

typedef struct Rewrite {
    IstRun *run;
    const int64_t *keys;
    int32 *entry_of; /* for each term, or negative */
    IstEntries *entries;
    IstFormulaNode *out; /* the next node */
} Rewrite;

static bool is_alternative(const IstFormulaNode *child, const IstFormulaNode *group)
{
    return child->kind == IST_TERM && child->negated == (group->kind == IST_AND);
}

/* False, with nothing written, if the group has few. */
static bool write_alternatives(Rewrite *rewrite, const IstFormulaNode *group)
{
    const bool negated = group->kind == IST_AND;
    size_t count = 0;

    IST_EACH_CHILD(child, group)
    count += is_alternative(child, group);
    if (count <= ISTPG_FEW_KEYS)
        return false;

    int64_t *keys = istpg_scratch(rewrite->run, count * sizeof *keys);
    int32 entry = rewrite->entries->count;

    count = 0;
    IST_EACH_CHILD(child, group)
    {
        if (is_alternative(child, group))
            keys[count++] = rewrite->keys[child->term];
    }

    const IstSet set = ist_batch(ist_sort(rewrite->run, keys, count));

    istpg_check(rewrite->run);
    istpg_add_any_of(rewrite->run, rewrite->entries, &set);
    for (; entry < rewrite->entries->count; entry++)
        *rewrite->out++ = (IstFormulaNode){1, (uint16_t)entry, IST_TERM, negated, negated};
    return true;
}

static void write_node(Rewrite *rewrite, const IstFormulaNode *node)
{
    IstFormulaNode *copy = rewrite->out++;

    *copy = *node;
    if (node->kind == IST_TERM) {
        if (rewrite->entry_of[node->term] < 0) {
            rewrite->entry_of[node->term] = rewrite->entries->count;
            istpg_add_key(rewrite->entries, rewrite->keys[node->term]);
        }
        copy->term = (uint16_t)rewrite->entry_of[node->term];
        return;
    }

    const bool gathered = write_alternatives(rewrite, node);

    IST_EACH_CHILD(child, node)
    {
        if (!gathered || !is_alternative(child, node))
            write_node(rewrite, child);
    }
    copy->size = (uint16_t)(rewrite->out - copy);
}

IstFormulaNode *istpg_query_entries(IstRun *run, const IstFormula *query, IstEntries *entries)
{
    IstFormulaNode *nodes = palloc(query->node_count * sizeof *nodes);
    int32 *entry_of = istpg_scratch(run, query->term_count * sizeof *entry_of);
    Rewrite rewrite = {run, ist_formula_keys(query), entry_of, entries, nodes};

    memset(entry_of, -1, query->term_count * sizeof *entry_of);
    write_node(&rewrite, query->nodes);
    return nodes;
}
