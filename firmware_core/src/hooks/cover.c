#include "hooks/cover.h"

void cw_cover_layout(cw_cover *cover, cw_arena *arena, uint32_t max_vertices) {
    cover->members = cw_arena_take(arena, max_vertices, sizeof(cw_member));
    cover->groups = cw_arena_take(arena, max_vertices + 1, sizeof(cw_group));
    cover->values = cw_arena_take(arena, max_vertices + 1, sizeof(cw_sum));
    cw_set_layout(&cover->broken, arena, max_vertices + 1);
    cw_set_layout(&cover->unknown, arena, max_vertices);
    cw_doubts_layout(&cover->doubts, arena, max_vertices);
}

void cw_cover_reset(cw_cover *cover) {
    const cw_set *present = &cover->states->store->present;
    cover->last_group = cover->free_group = cover->broken.count = cover->unknown.count = 0;
    cw_doubts_clear(&cover->doubts);
    for (uint32_t at = 0; at < present->count; at++) {
        cw_vertex v = present->members[at];
        cover->members[v].group = CW_NONE;
        cw_states_label(cover->states, v, cover->label, false);
        if (!cw_states_has(cover->states, v, CW_LABEL_GATEWAY)) {
            cw_set_add(&cover->unknown, v);
        }
    }
}

/* The sum is modular, so that `change` can also subtract. */
static void adjust(cw_cover *cover, uint32_t group, cw_sum change) {
    if (group != CW_NONE && cover->values[group] != CW_UNBOUNDED) {
        cover->values[group] += change;
        if (cover->values[group] >= cover->threshold) {
            cw_set_include(&cover->broken, group);
        }
    }
}

cw_sum cw_cover_value_without(const cw_cover *cover, cw_vertex v, cw_sum value,
                              const cw_set *gone) {
    const cw_store *store = cover->states->store;
    for (uint32_t arc = store->vertices[v].first; arc != CW_NONE; arc = cw_arc_next(store, arc)) {
        cw_vertex far = cw_arc_head(store, arc);
        if (cover->members[far].group != cover->members[v].group) {
            value -= cw_arc_edge(store, arc)->capacity;
        } else if (gone == NULL || !cw_set_has(gone, far)) {
            value += cw_arc_edge(store, arc)->capacity;
        }
    }
    return value;
}

void cw_cover_remove(cw_cover *cover, cw_vertex v) {
    cw_member *member = &cover->members[v];
    uint32_t number = member->group;
    cw_set_discard(&cover->unknown, v);
    if (number == CW_NONE) {
        return;
    }
    cw_group *group = &cover->groups[number];
    cover->members[member->previous].next = group->first = member->next;
    cover->members[member->next].previous = member->previous;
    member->group = CW_NONE;
    if (--group->size == 0) {
        cw_set_discard(&cover->broken, number);
        group->first = (cw_id)cover->free_group;
        cover->free_group = number;
    }
}

static uint32_t new_group(cw_cover *cover, cw_vertex first) {
    uint32_t number = cover->free_group;
    if (number == CW_NONE) {
        number = ++cover->last_group;
    } else {
        cover->free_group = cover->groups[number].first;
    }
    cover->groups[number] = (cw_group){(cw_id)first, 0};
    cover->values[number] = 0;
    cover->members[first].next = (cw_id)first;
    return number;
}

uint32_t cw_cover_move(cw_cover *cover, cw_vertex v, uint32_t group) {
    cw_member *member = &cover->members[v];
    if (member->group != CW_NONE) {
        adjust(cover, member->group, cw_cover_value_without(cover, v, 0, NULL));
    }
    cw_cover_remove(cover, v);
    group = group == CW_NONE ? new_group(cover, v) : group;
    cw_id first = cover->groups[group].first;
    *member = (cw_member){(cw_id)group, cover->members[first].next, first};
    cover->members[member->next].previous = cover->members[first].next = (cw_id)v;
    cover->groups[group].size++;
    adjust(cover, group, 0 - cw_cover_value_without(cover, v, 0, NULL));
    cw_states_label(cover->states, v, cover->label, false);
    return group;
}

void cw_cover_dissolve(cw_cover *cover) {
    uint32_t group = cover->broken.members[cover->broken.count - 1];
    if (cover->values[group] < cover->threshold) {
        cover->broken.count--;
        return;
    }
    cw_vertex v = cover->groups[group].first;
    cover->values[group] = CW_UNBOUNDED;
    cw_cover_remove(cover, v);
    cw_set_add(&cover->unknown, v);
}

void cw_cover_follow(cw_cover *cover, const cw_change *change) {
    uint32_t one = cover->members[change->end[0]].group;
    uint32_t other = cover->members[change->end[1]].group;
    if (one != other) {
        adjust(cover, one, change->after - change->before);
        adjust(cover, other, change->after - change->before);
    }
    if (change->before == 0) {
        cw_doubts_link(&cover->doubts, change->end);
    }
}

void cw_cover_try_merge(cw_cover *cover, const cw_change *change, uint32_t max_size) {
    uint32_t small = cover->members[change->end[0]].group;
    uint32_t large = cover->members[change->end[1]].group;
    if (small == CW_NONE || large == CW_NONE || small == large) {
        return;
    }
    cw_sum worst = cw_greater(cover->values[small], cover->values[large]);
    if (worst < cover->threshold || worst == CW_UNBOUNDED ||
        cover->values[small] + cover->values[large] - 2 * change->after >= cover->threshold) {
        return;
    }
    if (cover->groups[small].size > cover->groups[large].size) {
        uint32_t smaller = large;
        large = small;
        small = smaller;
    }
    while (cover->groups[small].size > 0 && cover->groups[small].size <= max_size) {
        cw_cover_move(cover, cover->groups[small].first, large);
    }
}
