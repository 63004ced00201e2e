#include "sample/repair.h"

/* Searches that have taken this many steps an edge have been restarted by updates so often that a
 * sweep is the surer way. One undisturbed search takes at most five. */
#define STEPS_PER_EDGE_BEFORE_SWEEP 6u
#define STILL_SEEKING UINT32_MAX

typedef enum {
    GAP_PAUSED,
    GAP_CLOSED,
    GAP_MOVED /* Its replacement came from another forest, whose gap is now the newest. */
} gap_outcome;

static bool may_swap(const cw_sampler *sampler) {
    return sampler->delta.recourse.forest_swaps < CW_MAX_SWAPS;
}

/* No edge leaves the tree of `sealed`, so the gap goes. Other gaps that end in that tree may have
 * stood for a way through it, and now end at the far side of this one. */
static void seal(cw_sampler *sampler, uint32_t at, cw_vertex sealed) {
    cw_backlog *backlog = &sampler->backlog;
    cw_gap gap = backlog->gaps[at];
    cw_id far_end = gap.end[gap.end[0] == sealed ? 1 : 0];
    cw_backlog_remove(backlog, at);
    for (uint32_t end = 0; end < 2 * backlog->gap_count; end++) {
        cw_gap *other = &backlog->gaps[end / 2];
        if (other->forest == gap.forest &&
            cw_forests_join(&sampler->forests, gap.forest, other->end[end % 2], sealed)) {
            other->end[end % 2] = far_end;
            backlog->search.active = backlog->search.active && end / 2 > 0;
        }
    }
}

/* Starts a search of the gap's smaller side, unless the gap is closed already. */
static bool begin_search(const cw_sampler *sampler, const cw_gap *gap, cw_search *search) {
    const cw_forests *forests = &sampler->forests;
    cw_sides smaller = cw_forests_compare(forests, gap->forest, gap->end[0], gap->end[1]);
    if (smaller == CW_SIDES_JOINED) {
        return false;
    }
    cw_search_begin(search, forests, gap->forest, gap->end[smaller == CW_SECOND_SMALLER ? 1 : 0]);
    return true;
}

/* Returns the slot of a replacement, or CW_NONE if the gap has closed without one, or
 * STILL_SEEKING. Out of line, to keep its locals off the stack while the replacement moves. */
CW_OUT_OF_LINE static uint32_t seek_replacement(cw_sampler *sampler, uint32_t at,
                                                uint32_t *budget) {
    cw_backlog *backlog = &sampler->backlog;
    const cw_gap gap = backlog->gaps[at];
    cw_search *search = at == 0 ? &backlog->search : &backlog->passing;
    backlog->passing.active = false;
    if (!cw_forests_any_passed(&sampler->forests, gap.forest) ||
        (!search->active && !begin_search(sampler, &gap, search))) {
        cw_backlog_remove(backlog, at);
        return CW_NONE;
    }
    bool alone = cw_backlog_open(backlog, cw_level_of(gap.forest)) == 1;
    uint32_t slot = CW_NONE;
    cw_search_result result = cw_search_run(search, &sampler->forests, alone, budget, &slot);
    if (result == CW_SEARCH_PAUSED) {
        return STILL_SEEKING;
    }
    if (result == CW_SEARCH_EXHAUSTED) {
        seal(sampler, at, search->start);
        return CW_NONE;
    }
    /* Among other gaps the edge may lead to a third tree, and then this gap stays. */
    const cw_edge *edge = &sampler->store->edges[slot];
    cw_vertex far_end = gap.end[gap.end[0] == search->start ? 1 : 0];
    if (alone || cw_forests_join(&sampler->forests, gap.forest, edge->end[0], far_end) ||
        cw_forests_join(&sampler->forests, gap.forest, edge->end[1], far_end)) {
        cw_backlog_remove(backlog, at);
    }
    return slot;
}

static gap_outcome work_on_gap(cw_sampler *sampler, uint32_t at, uint32_t *budget) {
    cw_forest forest = sampler->backlog.gaps[at].forest;
    uint32_t slot = seek_replacement(sampler, at, budget);
    if (slot == CW_NONE || slot == STILL_SEEKING) {
        return slot == CW_NONE ? GAP_CLOSED : GAP_PAUSED;
    }
    bool leaves_gap = cw_edge_is_tree(&sampler->store->edges[slot]);
    cw_sampler_promote(sampler, slot, forest);
    return leaves_gap ? GAP_MOVED : GAP_CLOSED;
}

/* Follows the newest gap as it moves up the forests, with a fresh budget on each level. */
static void repair_newest(cw_sampler *sampler) {
    const cw_backlog *backlog = &sampler->backlog;
    uint32_t level = CW_MAX_LEVELS;
    uint32_t budget = 0;
    gap_outcome outcome = GAP_MOVED;
    while (outcome == GAP_MOVED && may_swap(sampler)) {
        uint32_t newest = backlog->gap_count - 1;
        if (cw_level_of(backlog->gaps[newest].forest) != level) {
            level = cw_level_of(backlog->gaps[newest].forest);
            budget = sampler->config->scan_budget_per_level;
        }
        uint32_t before = budget;
        outcome = work_on_gap(sampler, newest, &budget);
        sampler->delta.recourse.scan_steps += before - budget;
    }
    if (outcome != GAP_CLOSED) {
        sampler->delta.recourse.rebuilds_triggered++;
    }
}

/* Moves the edge into the lowest swept forest that it passed and that does not join its ends. */
static void sweep_edge(cw_sampler *sampler, uint32_t slot) {
    const cw_edge *edge = &sampler->store->edges[slot];
    for (uint32_t level = edge->origin; edge->capacity > 0 && level <= edge->level; level++) {
        if ((sampler->backlog.sweeping >> level & 1) == 0) {
            continue;
        }
        uint32_t passed = cw_edge_passed(edge, level) ? sampler->forests.k : edge->forest;
        uint32_t open =
            cw_forests_first_open(&sampler->forests, level, edge->end[0], edge->end[1], false);
        if (open < passed) {
            cw_sampler_promote(sampler, slot, cw_forest_at(level, open));
            return;
        }
    }
}

static void sweep_step(cw_sampler *sampler) {
    cw_backlog *backlog = &sampler->backlog;
    if (backlog->sweeping == 0) {
        backlog->sweeping = backlog->sweep_next;
        backlog->sweep_next = 0;
        backlog->sweep_slot = 0;
    }
    sweep_edge(sampler, ++backlog->sweep_slot);
    if (backlog->sweep_slot == sampler->store->last_slot) {
        backlog->sweeping = 0;
    }
}

static void work_on_oldest(cw_sampler *sampler, uint32_t *budget) {
    cw_backlog *backlog = &sampler->backlog;
    uint32_t before = *budget;
    if (work_on_gap(sampler, 0, budget) == GAP_PAUSED) {
        backlog->search_steps += before - *budget;
        if (backlog->search_steps >
            (cw_sum)STEPS_PER_EDGE_BEFORE_SWEEP * sampler->store->last_slot) {
            cw_backlog_hand_to_sweep(backlog);
        }
    }
}

static void repair_backlog(cw_sampler *sampler) {
    uint32_t budget = sampler->config->rebuild_component_budget;
    while (budget > 0 && may_swap(sampler) && !cw_backlog_is_empty(&sampler->backlog)) {
        if (sampler->backlog.gap_count > 0) {
            work_on_oldest(sampler, &budget);
        } else {
            budget--;
            sweep_step(sampler);
        }
    }
    sampler->delta.recourse.scan_steps += sampler->config->rebuild_component_budget - budget;
}

void cw_repair_run(cw_sampler *sampler) {
    if (sampler->placement_count > 0 && (sampler->placements[0].flags & CW_PLACEMENT_CUT) != 0) {
        repair_newest(sampler);
    }
    repair_backlog(sampler);
}
