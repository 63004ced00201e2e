#include "forest/search.h"

#define NOT_STARTED UINT32_MAX

static CW_TINY bool seeks_lighter(const cw_search *search) {
    return CW_ENGINE_VERSION >= 2 && search->seeks_lighter;
}

CW_OUT_OF_LINE static void visit(cw_search *search, cw_vertex vertex) {
    search->at_vertex = true;
    search->vertex = vertex;
    search->source = NOT_STARTED;
    search->arc = CW_NONE;
}

void cw_search_begin(cw_search *search, const cw_forests *forests, cw_forest forest,
                     cw_vertex start, bool for_lighter) {
    search->active = true;
    search->seeks_lighter = for_lighter;
    search->forest = forest;
    search->start = start;
    search->first_arc = cw_forests_handle(forests, forest, start);
    search->walk_arc = search->first_arc;
    visit(search, start);
}

void cw_search_resume(cw_search *search, const cw_forests *forests) {
    search->active = true;
    if (search->source < forests->k) {
        visit(search, search->vertex);
    }
}

static bool may_have_non_tree_edges(const cw_search *search, const cw_forests *forests,
                                    bool nested) {
    cw_forest last = cw_forest_at(cw_level_of(search->forest), forests->k - 1);
    if (forests->levels[cw_level_of(last)].passed == 0) {
        return false;
    }
    return !nested || cw_index_of(search->forest) == cw_index_of(last) ||
           cw_forests_handle(forests, last, search->vertex) != CW_NONE;
}

/* Moves on to the vertex's next source that has arcs. */
static bool open_source(cw_search *search, const cw_forests *forests, bool nested) {
    if (search->source == NOT_STARTED) {
        search->source = forests->k;
        if (seeks_lighter(search) || may_have_non_tree_edges(search, forests, nested)) {
            search->arc = forests->store->vertices[search->vertex].first;
        }
    }
    while (search->arc == CW_NONE && !seeks_lighter(search) &&
           search->source > cw_index_of(search->forest) + 1u) {
        cw_forest later = cw_forest_at(cw_level_of(search->forest), --search->source);
        search->arc = cw_forests_handle(forests, later, search->vertex);
    }
    return search->arc != CW_NONE;
}

/* Advances past the current arc, and says whether it is a candidate. */
static bool take_arc(cw_search *search, const cw_forests *forests) {
    const cw_store *store = forests->store;
    uint32_t arc = search->arc;
    if (search->source == forests->k) {
        const cw_edge *edge = cw_arc_edge(store, arc);
        search->arc = cw_edge_is_home(edge) ? CW_NONE : cw_arc_next(store, arc);
        uint32_t level = cw_level_of(search->forest);
        return seeks_lighter(search) ? edge->origin < level && !cw_edge_is_home(edge)
                                     : cw_edge_passed(edge, level);
    }
    return true;
}

/* Turning costs cache misses, so it waits until the arc has been rejected. */
static void turn_past(cw_search *search, const cw_forests *forests, uint32_t arc) {
    if (search->source < forests->k) {
        uint32_t next = cw_forests_turn(forests, arc);
        search->arc = cw_arc_is_handle(forests->store, next) ? CW_NONE : next;
    }
}

/* Takes one step along the tour. Each vertex is visited once: at its handle. */
static bool walk(cw_search *search, const cw_forests *forests) {
    if (search->first_arc == CW_NONE) {
        return false;
    }
    search->walk_arc = cw_tour_next(&forests->ropes, search->walk_arc);
    if (cw_arc_is_handle(forests->store, search->walk_arc)) {
        visit(search, cw_arc_tail(forests->store, search->walk_arc));
    }
    return search->walk_arc != search->first_arc;
}

cw_search_result cw_search_run(cw_search *search, const cw_forests *forests, bool nested,
                               uint32_t *budget, uint32_t *found_slot) {
    uint32_t tree = cw_forests_tree(forests, search->forest, search->start);
    while (cw_spend(budget)) {
        if (search->at_vertex && (search->arc != CW_NONE || open_source(search, forests, nested))) {
            uint32_t arc = search->arc;
            cw_vertex far_end = cw_arc_head(forests->store, arc);
            if (take_arc(search, forests) &&
                !cw_forests_holds(forests, search->forest, tree, far_end)) {
                search->active = false;
                *found_slot = arc >> 1;
                return CW_SEARCH_FOUND;
            }
            turn_past(search, forests, arc);
            continue;
        }
        search->at_vertex = false;
        if (!walk(search, forests)) {
            search->active = false;
            return CW_SEARCH_EXHAUSTED;
        }
    }
    return CW_SEARCH_PAUSED;
}

void cw_search_notice(cw_search *search, const cw_forests *forests, const cw_edge *edge,
                      cw_forest forest) {
    for (uint32_t side = 0; side < 2 && search->active; side++) {
        if (forest == search->forest &&
            cw_forests_join(forests, forest, edge->end[side], search->start)) {
            search->active = false;
        } else if (search->at_vertex && edge->end[side] == search->vertex) {
            visit(search, search->vertex);
        }
    }
}
