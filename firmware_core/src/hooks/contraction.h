/* The minimum cut of a snapshot, a step at a time: Nagamochi-Ono-Ibaraki contraction with the first
 * two Padberg-Rinaldi tests.
 *
 * A *node* is a group of merged vertices, named by one of them. Its edges stay in its members'
 * segments of the snapshot, which form a ring and shrink as loops and parallel edges go. */
#ifndef CW_CONTRACTION_H
#define CW_CONTRACTION_H

#include "hooks/ordering.h"
#include "hooks/snapshot.h"

typedef enum {
    CW_ROUND_SET_UP,
    CW_ROUND_LIST,   /* Drop merged nodes from the list. */
    CW_ROUND_TIDY,   /* Drop loops, merge parallel edges, apply the tests. */
    CW_ROUND_ORDER,  /* Find a maximum-adjacency ordering. */
    CW_ROUND_RECORD, /* Write down the side of a better cut. */
    CW_ROUND_MERGE,
    CW_ROUND_DONE
} cw_round_stage;

typedef struct {
    cw_round_stage stage;
    bool found; /* `side` holds a cut of value `best`. */
    bool ordered;
    bool in_node;

    cw_snapshot *snapshot;
    cw_set *side;
    cw_id *group; /* Union-find parents. */
    cw_id *next_segment;
    cw_id *partner; /* The node that a test merges this one with; itself if none. */
    cw_sum *degree;
    cw_id *live;

    uint32_t rounds;
    uint32_t live_count;
    uint32_t at; /* Progress through the stage. */
    uint32_t kept;
    uint32_t partners;

    uint32_t node;
    uint32_t segment;
    uint32_t previous_segment;
    uint32_t read;
    uint32_t write;

    uint32_t prefix_population;
    uint32_t prefix_end;
    /* This round's better cut, if it has one: a node, or a range of the ordering. */
    uint32_t better_population;
    uint32_t better_node;
    uint32_t better_from;
    uint32_t better_to;

    cw_ordering ordering;

    /* Sums come last, since only the words near the start have short Thumb instructions. */
    cw_sum best;
    cw_sum known_lower;
    cw_sum visit; /* Numbers each tidying of a node. */
    cw_sum heaviest;
    cw_sum prefix_cut;
} cw_contraction;

void cw_contraction_bind(cw_contraction *contraction, cw_snapshot *snapshot,
                         cw_workspace *workspace);

/* Seeks only cuts below `bound`, and stops at one of value `known_lower`. In the end `best` is the
 * lesser of the bound and the minimum. */
void cw_contraction_begin(cw_contraction *contraction, cw_sum bound, cw_sum known_lower);

/* Returns true once done. */
bool cw_contraction_run(cw_contraction *contraction, uint32_t *budget);

/* In a mesh whose degrees are close to its minimum cut, a round merges only a few nodes. */
CW_TINY bool cw_contraction_is_crawling(const cw_contraction *contraction) {
    return CW_MAX_VERTICES > 256 && contraction->rounds > 8 && contraction->live_count > 256 &&
           contraction->live_count > contraction->snapshot->vertex_count / 2;
}

#endif
