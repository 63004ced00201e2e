/* Which vertices reach the gateways by one threshold, and the groups that prove that the others do
 * not. A set without gateways whose cut is below the threshold is *bad*.
 *
 * Each vertex but the gateways has the cover's label, or is in a group, or is unknown. Always:
 * - Every group's value is its cut. One that is not bad is listed as broken.
 * - A bad set that holds a labelled vertex splits the open doubts, or a ring of waiting ones.
 * So once nothing is broken, unknown or doubted, the labels are exact. */
#ifndef CW_COVER_H
#define CW_COVER_H

#include "hooks/doubts.h"
#include "hooks/recompute.h"
#include "hooks/states.h"

typedef struct {
    cw_id group; /* Or CW_NONE. */
    cw_id next;  /* Round the group. */
    cw_id previous;
} cw_member;

typedef struct {
    cw_id first; /* In a free group, the next free one. */
    cw_id size;
} cw_group;

typedef struct {
    cw_doubts doubts;
    cw_states *states;
    cw_member *members;
    cw_group *groups;
    cw_sum *values; /* By group. CW_UNBOUNDED once it has begun to dissolve. */
    cw_sum threshold;
    unsigned label;
    uint32_t last_group;
    uint32_t free_group;
    cw_set broken;
    cw_set unknown;
} cw_cover;

void cw_cover_layout(cw_cover *cover, cw_arena *arena, uint32_t max_vertices);

/* Makes every vertex but the gateways unknown. */
void cw_cover_reset(cw_cover *cover);

/* Puts v in a group, or for CW_NONE in a new one, and returns that. Cost: O(degree). */
uint32_t cw_cover_move(cw_cover *cover, cw_vertex v, uint32_t group);

/* Takes v out of its group or out of the unknown, and leaves the group's value alone. */
void cw_cover_remove(cw_cover *cover, cw_vertex v);

/* One step of the work on the broken groups: their members turn unknown. */
void cw_cover_dissolve(cw_cover *cover);

/* After the store has made the change. */
void cw_cover_follow(cw_cover *cover, const cw_change *change);

/* Joins the groups at a strengthened edge if that mends them, and the smaller has at most
 * `max_size` members. It spares dissolving a large group for one more leaf. */
void cw_cover_try_merge(cw_cover *cover, const cw_change *change, uint32_t max_size);

/* The group's cut if v left it, given that it is `value` now. Those in `gone` count as having left
 * together with v, and may be NULL. */
cw_sum cw_cover_value_without(const cw_cover *cover, cw_vertex v, cw_sum value, const cw_set *gone);

CW_INLINE bool cw_cover_is_in_bad_group(const cw_cover *cover, cw_vertex v) {
    uint32_t group = cover->members[v].group;
    return group != CW_NONE && cover->values[group] < cover->threshold;
}

CW_INLINE bool cw_cover_has_work(const cw_cover *cover) {
    return (cover->broken.count | cover->unknown.count) != 0 || cw_doubts_exist(&cover->doubts);
}

#endif
