#include "sample/repair.h"

#include "sample/gap.h"
#include "sample/paths.h"
#include "sample/trim.h"

/* Searches that have taken this many steps an edge have been restarted by updates so often that a
 * sweep is the surer way. One undisturbed search takes at most five, unless it also counts paths.
 */
#define STEPS_PER_EDGE_BEFORE_SWEEP 6u

static bool may_swap(const cw_sampler *sampler) {
    return sampler->delta.recourse.forest_swaps < CW_MAX_SWAPS;
}

/* Follows the newest gap as it moves up the forests, with a fresh budget on each level. */
static void repair_newest(cw_sampler *sampler) {
    const cw_backlog *backlog = &sampler->backlog;
    uint32_t level = CW_MAX_LEVELS;
    uint32_t budget = 0;
    cw_gap_outcome outcome = CW_GAP_MOVED;
    while (outcome == CW_GAP_MOVED && may_swap(sampler)) {
        uint32_t newest = backlog->gap_count - 1u;
        if (cw_level_of(backlog->gaps[newest].forest) != level) {
            level = cw_level_of(backlog->gaps[newest].forest);
            budget = sampler->config->scan_budget_per_level;
        }
        uint32_t before = budget;
        outcome = cw_gap_work(sampler, newest, &budget);
        sampler->delta.recourse.scan_steps += before - budget;
    }
    if (outcome != CW_GAP_CLOSED) {
        sampler->delta.recourse.rebuilds_triggered++;
    }
}

/* Works off the epoch's own gaps, and pushes out the edges that its update has made
 * needless. One gap may bring back edges on any lower level, so the levels pool their budgets. */
static void repair_mixed(cw_sampler *sampler) {
    const cw_backlog *backlog = &sampler->backlog;
    uint64_t pool =
        (uint64_t)sampler->config->scan_budget_per_level * cw_max(sampler->forests.level_bound, 1);
    const uint32_t whole = (uint32_t)cw_min(pool, UINT32_MAX);
    uint32_t budget = whole;
    const cw_placement *own = &sampler->placements[sampler->placement_count - 1];
    uint32_t arc = cw_trim_first_arc(sampler, own);
    while (budget > 0 && may_swap(sampler)) {
        if (backlog->gap_count > backlog->older_count) {
            cw_gap_work(sampler, backlog->older_count, &budget);
        } else if (arc != CW_NONE) {
            arc = cw_trim_arc(sampler, own, arc, &budget);
        } else {
            break;
        }
    }
    sampler->delta.recourse.scan_steps += whole - budget;
    sampler->delta.recourse.rebuilds_triggered +=
        backlog->gap_count > backlog->older_count ? 1u : 0u;
}

/* Moves the edge into the lowest swept forest that it passed and that does not join its ends. */
static void sweep_edge(cw_sampler *sampler, uint32_t slot, uint32_t *budget) {
    const cw_edge *edge = &sampler->store->edges[slot];
    if (cw_sampler_is_mixed(sampler) && edge->capacity > 0 && !cw_edge_is_home(edge)) {
        cw_charge(budget, cw_paths_count_above(sampler, edge));
    }
    for (uint32_t level = edge->origin; edge->capacity > 0 && level <= edge->level; level++) {
        if (!cw_sampler_is_mixed(sampler) && (sampler->backlog.sweeping >> level & 1) == 0) {
            continue;
        }
        uint32_t passed =
            cw_edge_passed(edge, level) ? cw_paths_lacking(sampler, level) : edge->forest;
        uint32_t open =
            cw_forests_first_open(&sampler->forests, level, edge->end[0], edge->end[1], false);
        if (open < passed) {
            cw_sampler_promote(sampler, slot, cw_forest_at(level, open));
            return;
        }
    }
}

static void sweep_step(cw_sampler *sampler, uint32_t *budget) {
    cw_backlog *backlog = &sampler->backlog;
    if (backlog->sweeping == 0) {
        backlog->sweeping = backlog->sweep_next;
        backlog->sweep_next = 0;
        backlog->sweep_slot = 0;
    }
    sweep_edge(sampler, ++backlog->sweep_slot, budget);
    if (backlog->sweep_slot == sampler->store->last_slot) {
        backlog->sweeping = 0;
    }
}

static void work_on_oldest(cw_sampler *sampler, uint32_t *budget) {
    cw_backlog *backlog = &sampler->backlog;
    uint32_t before = *budget;
    if (cw_gap_work(sampler, 0, budget) == CW_GAP_PAUSED) {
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
            sweep_step(sampler, &budget);
        }
    }
    sampler->delta.recourse.scan_steps += sampler->config->rebuild_component_budget - budget;
}

void cw_repair_run(cw_sampler *sampler) {
    if (sampler->placement_count > 0 && cw_sampler_is_mixed(sampler)) {
        repair_mixed(sampler);
    } else if (sampler->placement_count > 0 &&
               (sampler->placements[0].flags & CW_PLACEMENT_CUT) != 0) {
        repair_newest(sampler);
    }
    sampler->backlog.passing.active = false;
    repair_backlog(sampler);
}
