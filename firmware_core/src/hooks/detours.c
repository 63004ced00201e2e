#include "hooks/detours.h"

#if CW_HAS_DETOURS

/* Each end's neighbours are numbered as they are met. Those of the first end *offer* their edges,
 * by marking the far vertex with their number and the edge's units. Those of the second *collect*
 * such offers over their own edges. A neighbour's own mark is fixed, so no edge counts twice. */
#define MARK_IS_FIXED 0x8000u
#define MARK_NUMBER (MARK_IS_FIXED - 1)
#define MARK_UNIT 0x10000u
#define MARK_OFFERS_ALL (UINT16_MAX * MARK_UNIT)

#define ARCS_A_NEIGHBOUR 32u

/* Number 0 stands for either end. */
typedef struct {
    const cw_store *store;
    cw_index *marks; /* By vertex. The rest go by number. */
    cw_index *room;  /* What the edge from the end can still carry. */
    cw_index *next_arc;
    cw_scale scale;
    uint32_t count;
    uint32_t carried;
} packing;

static CW_TINY uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

CW_HOT void follow_arc(packing *p, uint32_t number, bool offers) {
    uint32_t arc = p->next_arc[number];
    cw_vertex v = cw_arc_tail(p->store, arc ^ 1);
    uint32_t units = cw_units_of(cw_arc_edge(p->store, arc), p->scale);
    uint32_t mark = p->marks[v];
    p->next_arc[number] = cw_arc_next(p->store, arc);
    CW_PREFETCH(cw_arc_edge(p->store, p->next_arc[number]));
    if (number == 0 && mark == 0) {
        mark = MARK_IS_FIXED | (offers ? MARK_OFFERS_ALL | p->count : 0);
        p->room[p->count] = units;
        p->next_arc[p->count++] = p->store->vertices[v].first;
    } else if (offers) {
        mark = cw_choose((mark & MARK_IS_FIXED) != 0, mark, units * MARK_UNIT | number);
    } else {
        cw_index *own = &p->room[number];
        cw_index *other = &p->room[mark & MARK_NUMBER];
        units = least(least(units, mark / MARK_UNIT), least(*own, *other));
        *own -= units;
        *other -= units;
        mark -= units * MARK_UNIT;
        p->carried += units;
    }
    p->marks[v] = mark;
}

bool cw_detours_carry(const cw_store *store, cw_workspace *workspace, const cw_id end[2],
                      cw_sum bound) {
    const cw_set *idle = &workspace->sides[1]; /* Whatever it is left holding does no harm. */
    packing p = {
        store, workspace->indices[0], idle->members, idle->position, cw_scale_for(bound), 1, 0};
    uint32_t offering = 0;
    memset(p.marks, 0, store->id_bound * sizeof *p.marks);
    p.marks[end[0]] = MARK_IS_FIXED | MARK_OFFERS_ALL;
    p.marks[end[1]] = MARK_IS_FIXED;
    p.room[0] = UINT16_MAX;
    for (uint32_t side = 0; side < 2; side++) {
        offering = p.count;
        p.next_arc[0] = store->vertices[end[side]].first;
        while (p.next_arc[0] != CW_NONE && p.count <= MARK_NUMBER && p.carried < p.scale.bound) {
            follow_arc(&p, 0, side == 0);
        }
    }
    /* Taking turns spreads the offers evenly, and lets the cache misses overlap. */
    for (uint32_t turn = 0; p.carried < p.scale.bound; turn++) {
        if (turn == ARCS_A_NEIGHBOUR) {
            return false;
        }
        for (uint32_t number = 1; number < p.count; number++) {
            if (p.room[number] > 0 && p.next_arc[number] != CW_NONE) {
                follow_arc(&p, number, number < offering);
            }
        }
    }
    return true;
}

#endif
