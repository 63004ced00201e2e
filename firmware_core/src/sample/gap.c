#include "sample/gap.h"

#include "sample/paths.h"

#define STILL_SEEKING UINT32_MAX

/* No edge that leaves the tree of `sealed` relies on the forest, so the gap goes. Other gaps that
 * end in that tree may have stood for a way through it, and now end at the far side of this one. */
static void seal(cw_sampler *sampler, uint32_t at, cw_vertex sealed) {
    cw_backlog *backlog = &sampler->backlog;
    cw_gap gap = backlog->gaps[at];
    cw_id far_end = gap.end[gap.end[0] == sealed ? 1 : 0];
    cw_backlog_remove(backlog, at);
    for (uint32_t end = 0; end < 2u * backlog->gap_count; end++) {
        cw_gap *other = &backlog->gaps[end / 2];
        if (other->forest == gap.forest &&
            cw_forests_join(&sampler->forests, gap.forest, other->end[end % 2], sealed)) {
            other->end[end % 2] = far_end;
            backlog->search.active = backlog->search.active && end / 2 > 0;
        }
    }
}

/* Whether an edge of a lower level may rely on the forest. */
static bool may_carry_lighter(const cw_sampler *sampler, cw_forest forest) {
    uint32_t level = cw_level_of(forest);
    bool is_counted = cw_sampler_is_mixed(sampler) && level <= sampler->heaviest_origin;
    while (is_counted && level > 0 && sampler->forests.levels[level - 1].passed == 0) {
        level--;
    }
    return is_counted && level > 0;
}

/* Starts a search of the gap's smaller side, unless the gap is closed or nothing relies on it. */
static bool has_search(const cw_sampler *sampler, const cw_gap *gap, cw_search *search) {
    const cw_forests *forests = &sampler->forests;
    bool any_passed = cw_forests_any_passed(forests, gap->forest);
    if (!any_passed && !may_carry_lighter(sampler, gap->forest)) {
        return false;
    }
    if (!search->active) {
        cw_sides smaller = cw_forests_compare(forests, gap->forest, gap->end[0], gap->end[1]);
        if (smaller == CW_SIDES_JOINED) {
            return false;
        }
        cw_search_begin(search, forests, gap->forest,
                        gap->end[smaller == CW_SECOND_SMALLER ? 1 : 0], !any_passed);
    }
    return true;
}

/* Where an edge that the search has found belongs, or CW_NOWHERE if it can stay. A lower level
 * comes first, since the edge may have passed that on the strength of the forest searched. */
static cw_forest forest_for_found(cw_sampler *sampler, const cw_search *search, const cw_edge *edge,
                                  uint32_t *budget) {
    uint32_t bound = cw_level_of(search->forest) + (search->seeks_lighter ? 0u : 1u);
    cw_forest forest = cw_paths_recheck(sampler, edge, bound, budget);
    return forest == CW_NOWHERE && search->source < sampler->forests.k ? search->forest : forest;
}

static CW_TINY cw_search *search_of(cw_backlog *backlog, uint32_t at) {
    return at == 0 ? &backlog->search : &backlog->passing;
}

/* Returns the slot of an edge to promote to *target, or CW_NONE if the gap has closed without one,
 * or STILL_SEEKING. Out of line, to keep its locals off the stack while the edge moves. */
CW_OUT_OF_LINE static uint32_t seek_replacement(cw_sampler *sampler, uint32_t at, uint32_t *budget,
                                                cw_forest *target) {
    cw_backlog *backlog = &sampler->backlog;
    const cw_gap gap = backlog->gaps[at];
    cw_search *search = search_of(backlog, at);
    if (!has_search(sampler, &gap, search)) {
        cw_backlog_remove(backlog, at);
        return CW_NONE;
    }
    bool alone = cw_backlog_open(backlog, cw_level_of(gap.forest)) == 1;
    bool is_plain = alone && !cw_sampler_is_mixed(sampler);
    cw_vertex far_end = gap.end[gap.end[0] == search->start ? 1 : 0];
    uint32_t far_tree = is_plain ? 0 : cw_forests_tree(&sampler->forests, gap.forest, far_end);
    for (;;) {
        uint32_t slot = CW_NONE;
        cw_search_result result = cw_search_run(search, &sampler->forests, is_plain, budget, &slot);
        if (result == CW_SEARCH_PAUSED) {
            return STILL_SEEKING;
        }
        if (result == CW_SEARCH_EXHAUSTED) {
            if (search->seeks_lighter || !may_carry_lighter(sampler, gap.forest)) {
                seal(sampler, at, search->start);
                return CW_NONE;
            }
            cw_search_begin(search, &sampler->forests, gap.forest, search->start, true);
            continue;
        }
        /* The edge may lead to a third tree, and then this gap stays. */
        const cw_edge *edge = &sampler->store->edges[slot];
        cw_vertex head = (cw_vertex)(edge->end[0] ^ edge->end[1]) ^ search->vertex;
        bool spans_gap =
            is_plain || cw_forests_tree(&sampler->forests, gap.forest, head) == far_tree;
        *target = !cw_sampler_is_mixed(sampler) ? gap.forest
                  : alone && !spans_gap && search->source == sampler->forests.k
                      ? CW_NOWHERE
                      : forest_for_found(sampler, search, edge, budget);
        if (*target == gap.forest && spans_gap) {
            cw_backlog_remove(backlog, at);
        }
        if (*target != CW_NOWHERE) {
            return slot;
        }
        cw_search_resume(search, &sampler->forests);
    }
}

cw_gap_outcome cw_gap_work(cw_sampler *sampler, uint32_t at, uint32_t *budget) {
    cw_backlog *backlog = &sampler->backlog;
    if (cw_sampler_is_mixed(sampler) && !search_of(backlog, at)->active) {
        cw_backlog_put_heaviest_at(backlog, at);
    }
    cw_forest forest = backlog->gaps[at].forest;
    cw_forest target = forest;
    uint32_t slot = seek_replacement(sampler, at, budget, &target);
    if (slot == CW_NONE || slot == STILL_SEEKING) {
        return slot == CW_NONE ? CW_GAP_CLOSED : CW_GAP_PAUSED;
    }
    bool leaves_gap = cw_edge_is_tree(&sampler->store->edges[slot]);
    bool overflows = leaves_gap && backlog->gap_count == CW_MAX_GAPS;
    cw_sampler_promote(sampler, slot, target);
    if (cw_sampler_is_mixed(sampler) && target != forest && !overflows) {
        cw_search_resume(search_of(backlog, at), &sampler->forests);
    }
    return leaves_gap ? CW_GAP_MOVED : CW_GAP_CLOSED;
}
