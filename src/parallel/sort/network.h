/*
 * Batcher's bitonic sorting network, which takes the same time whatever it sorts: tags, or if
 * `wide` whole keys, each in two lanes.
 *
 * They form a table whose rows are vectors of LANES, which the including file defines, and are
 * sorted down one column after another. All but the last few merges then compare whole rows, with
 * no shuffle. There are a power of two of blocks, of 4 to 8 rows each, so little is padded.
 */
#ifndef IST_PARALLEL_SORT_NETWORK_H
#define IST_PARALLEL_SORT_NETWORK_H

#include <string.h>

#include "parallel/sort/kernels.h"

#define MIN_BLOCK 4
#define MAX_BLOCK 8

/* Rows are signed, since every instruction set compares those. This bit maps tags to them. */
#define SIGN 0x80000000U

typedef int32_t Row __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int64_t WideRow __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

/* ---- What the including file defines ---- */

/* Leaves the lesser of each column in `low`, and the greater in `high`. */
SPECIALIZED void order(Row *low, Row *high, bool wide);

/* Lane l takes lane l ^ mask. */
SPECIALIZED Row swap_lanes(Row row, unsigned mask);

/* The lanes whose number has the bit come from `set`, and the others from `clear`. */
SPECIALIZED Row blend(Row clear, Row set, unsigned bit);

/* Of as many rows as there are columns. */
SPECIALIZED void transpose(Row *rows, bool wide);

/* ---- In registers ---- */

/* Orders the rows that are `distance` apart, then half as far, and so on. */
SPECIALIZED void halve(Row *rows, size_t count, size_t distance, bool wide)
{
    UNROLLED
    for (size_t step = MAX_BLOCK / 2; step > 0; step /= 2) {
        UNROLLED
        for (size_t i = 0; i < count; i++)
            if (step <= distance && !(i & step))
                order(&rows[i], &rows[i + step], wide);
    }
}

/* Odd-even merge sort for eight rows. Without the pairs that reach further, it sorts fewer. */
SPECIALIZED void sort_rows(Row *rows, size_t count, bool wide)
{
    static const uint8_t pairs[][2] = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {0, 2}, {1, 3}, {4, 6},
                                       {5, 7}, {1, 2}, {5, 6}, {0, 4}, {1, 5}, {2, 6}, {3, 7},
                                       {2, 4}, {3, 5}, {1, 2}, {3, 4}, {5, 6}};
    UNROLLED
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (pairs[i][1] < count)
            order(&rows[pairs[i][0]], &rows[pairs[i][1]], wide);
}

/* ---- Passes over the table ---- */

typedef struct Table {
    Row *rows;
    size_t height;
    size_t block;
    bool wide;
} Table;

SPECIALIZED size_t count_columns(bool wide)
{
    return wide ? LANES / 2 : LANES;
}

SPECIALIZED void sort_blocks_of(Table table, size_t block, bool bitonic)
{
    for (Row *at = table.rows; at < table.rows + table.height; at += block) {
        Row held[MAX_BLOCK];
        UNROLLED
        for (size_t i = 0; i < block; i++)
            held[i] = at[i];
        if (bitonic)
            halve(held, block, block / 2, table.wide);
        else
            sort_rows(held, block, table.wide);
        UNROLLED
        for (size_t i = 0; i < block; i++)
            at[i] = held[i];
    }
}

SPECIALIZED void sort_blocks(Table table, bool bitonic)
{
    if (table.block == 8)
        sort_blocks_of(table, 8, bitonic);
    else if (table.block == 7)
        sort_blocks_of(table, 7, false);
    else if (table.block == 6)
        sort_blocks_of(table, 6, false);
    else if (table.block == 5)
        sort_blocks_of(table, 5, false);
    else
        sort_blocks_of(table, 4, bitonic);
}

/*
 * Up to three steps of a merge in one pass: cuts every `length` rows into bitonic parts that are in
 * order among themselves. The rows are bitonic, or if `mirrored` two ascending halves.
 */
SPECIALIZED void split_into(Table table, size_t length, size_t parts, bool mirrored)
{
    size_t stride = length / parts;
    size_t half = parts / 2;
    for (Row *at = table.rows; at < table.rows + table.height; at += length) {
        for (size_t i = 0; i < stride; i++) {
            Row *halves[2] = {at + i, at + length / 2 + (mirrored ? stride - 1 - i : i)};
            Row held[MAX_BLOCK];
            UNROLLED
            for (size_t p = 0; p < parts; p++)
                held[p] = halves[p / half][p % half * stride];
            UNROLLED
            for (size_t p = 0; p < half; p++)
                order(&held[p], &held[mirrored ? parts - 1 - p : half + p], table.wide);
            halve(held, parts, half / 2, table.wide);
            UNROLLED
            for (size_t p = 0; p < parts; p++)
                halves[p / half][p % half * stride] = held[p];
        }
    }
}

/* Returns the length of the parts. */
SPECIALIZED size_t split(Table table, size_t length, bool mirrored)
{
    if (length >= 8 * table.block) {
        split_into(table, length, 8, mirrored);
        return length / 8;
    }
    if (length == 4 * table.block)
        split_into(table, length, 4, mirrored);
    else
        split_into(table, length, 2, mirrored);
    return table.block;
}

SPECIALIZED void finish_merge_of(Table table, size_t length)
{
    while (length > table.block)
        length = split(table, length, false);
    sort_blocks(table, true);
}

/* These two are called from several places, and are too long to be copied to each. */
static __attribute__((noinline)) void finish_tags(Row *rows, size_t height, size_t block,
                                                  size_t length)
{
    finish_merge_of((Table){rows, height, block, false}, length);
}

static __attribute__((noinline)) void finish_keys(Row *rows, size_t height, size_t block,
                                                  size_t length)
{
    finish_merge_of((Table){rows, height, block, true}, length);
}

/* Sorts every `length` rows, which are bitonic. */
SPECIALIZED void finish_merge(Table table, size_t length)
{
    if (table.height == MIN_BLOCK)
        sort_blocks_of(table, MIN_BLOCK, true);
    else
        (table.wide ? finish_keys : finish_tags)(table.rows, table.height, table.block, length);
}

/* As halve(), for the lanes of one row. */
SPECIALIZED Row halve_lanes(Row row, unsigned distance, bool wide)
{
    UNROLLED
    for (unsigned step = LANES / 4; step > 0; step /= 2) {
        if (step <= distance && step > wide) {
            Row other = swap_lanes(row, step);
            order(&row, &other, wide);
            row = blend(row, other, step);
        }
    }
    return row;
}

/* Merges the two sorted halves of the columns in every `width` lanes. */
SPECIALIZED void merge_columns(Table table, unsigned width)
{
    unsigned mirror = width - 1 - table.wide;
    for (Row *top = table.rows, *bottom = top + table.height - 1; top <= bottom; top++, bottom--) {
        Row low = *top;
        Row high = swap_lanes(*bottom, mirror);
        order(&low, &high, table.wide);
        *top = halve_lanes(blend(low, high, width / 2), width / 4, table.wide);
        *bottom =
            halve_lanes(swap_lanes(blend(high, low, width / 2), mirror), width / 4, table.wide);
    }
    finish_merge(table, table.height);
}

/* From the bottom up, so that what a short last square spills into the next column is overwritten.
 */
SPECIALIZED void read_columns(Table table, uint32_t *out)
{
    size_t columns = count_columns(table.wide);
    for (size_t square = (table.height + columns - 1) / columns; square-- > 0;) {
        Row held[LANES];
        UNROLLED
        for (size_t i = 0; i < columns; i++)
            held[i] = table.rows[square * columns + i] ^ (table.wide ? 0 : INT32_MIN);
        transpose(held, table.wide);
        UNROLLED
        for (size_t i = 0; i < columns; i++)
            *(Row *)(out + (i * table.height << table.wide) + square * LANES) = held[i];
    }
}

/* The least table that holds so many, with all but their whole rows set to the greatest value. */
SPECIALIZED Table start_table(void *room, size_t count, bool wide)
{
    size_t columns = count_columns(wide);
    unsigned doublings = 0;
    while (columns * MAX_BLOCK << doublings < count)
        doublings++;
    size_t block = ((count - 1) / columns >> doublings) + 1;
    block = block < MIN_BLOCK ? MIN_BLOCK : block;

    Table table = {room, block << doublings, block, wide};
    Row greatest = (Row){0} + INT32_MAX;
    if (wide)
        greatest = (Row)((WideRow){0} + INT64_MAX);
    for (size_t i = count / columns; i < (table.height + columns - 1) / columns * columns; i++)
        table.rows[i] = greatest;
    return table;
}

SPECIALIZED void sort_table(Table table, void *out)
{
    sort_blocks(table, false);
    for (size_t length = 2 * table.block; length <= table.height; length *= 2)
        finish_merge(table, split(table, length, true));
    if (!table.wide)
        merge_columns(table, 2);
    merge_columns(table, 4);
    if (LANES == 8)
        merge_columns(table, 8);
    read_columns(table, out);
}

static void network_sort_tags(const int64_t *keys, size_t count, IstTagging tagging, void *spare,
                              uint32_t *out)
{
    Table table = start_table(spare, count, false);
    uint32_t *tags = spare;
    uint32_t index_mask = (1U << tagging.index_bits) - 1;
    uint32_t index = 0;
    for (size_t i = 0; i < count; i++, index++)
        tags[i] =
            (ist_tag_prefix(tagging, keys[i]) << tagging.index_bits | (index & index_mask)) ^ SIGN;
    sort_table(table, out);
}

static void network_sort_keys(const int64_t *keys, size_t count, void *spare, int64_t *out)
{
    Table table = start_table(spare, count, true);
    size_t columns = count_columns(true);
    size_t whole = count / columns;
    for (size_t i = 0; i < whole; i++)
        table.rows[i] = *(const Row *)(keys + i * columns);
    if (whole < table.height) {
        WideRow rest;
        UNROLLED
        for (size_t i = 0; i < columns; i++) {
            bool is_key = whole * columns + i < count;
            int64_t key = keys[is_key ? whole * columns + i : 0];
            rest[i] = is_key ? key : INT64_MAX;
        }
        table.rows[whole] = (Row)rest;
    }
    sort_table(table, out);
}

#endif
