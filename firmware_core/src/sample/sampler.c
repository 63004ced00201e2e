#include "sample/sampler.h"

#include "sample/backlog.h"
#include "sample/coin.h"
#include "sample/paths.h"

void cw_sampler_start(cw_sampler *sampler, const cw_config *config, cw_sampler_tables *tables) {
    sampler->store = sampler->forests.store;
    sampler->config = config;
    sampler->placements = tables->placements;
    sampler->delta.h_changes = sampler->h_changes = tables->h_changes;
    sampler->most_below = tables->most_below;
    sampler->backlog.gaps = tables->gaps;
#if CW_HAS_ENGINE_2
    sampler->mixture = &tables->mixture;
#endif
    /* An edge weighs less than base times its level's weight, which must stay below 2^62. */
    uint32_t base = config->sample_mod_base;
    for (cw_capacity next = base; next <= (CW_MAX_TOTAL >> 4); next *= base) {
        sampler->top_level++;
    }
    for (cw_amount *most = sampler->most_below; most[0] < CW_MAX_CAPACITY; most++) {
        most[1] = (cw_amount)cw_lesser(((cw_sum)most[0] + 1) * base - 1, CW_MAX_CAPACITY);
    }
}

void cw_sampler_begin_epoch(cw_sampler *sampler) {
    cw_recourse *recourse = &sampler->delta.recourse;
    sampler->placement_count = 0;
    sampler->backlog.older_count = sampler->backlog.gap_count;
    sampler->delta.epoch = sampler->store->epoch;
    recourse->h_edge_changes = recourse->forest_swaps = 0;
    recourse->scan_steps = recourse->rebuilds_triggered = 0;
    sampler->delta.h_change_count = sampler->delta.moved_edges = 0;
}

CW_OUT_OF_LINE static uint8_t origin_of(const cw_sampler *sampler, cw_sum capacity) {
    uint8_t level = 0;
    while (capacity > sampler->most_below[level + 1]) {
        level++;
    }
    return level;
}

CW_OUT_OF_LINE static cw_placement *begin_placement(cw_sampler *sampler, const cw_edge *edge,
                                                    cw_capacity weight_before) {
    sampler->h_changes[sampler->placement_count].weight = weight_before;
    cw_placement *placement = &sampler->placements[sampler->placement_count++];
    placement->weight = 0;
    placement->end[0] = edge->end[0];
    placement->end[1] = edge->end[1];
    placement->flags = 0;
    return placement;
}

/* Books, or with `undo` unbooks, the levels from `level` on that the edge passed. */
static void book_passes(cw_sampler *sampler, const cw_edge *edge, uint32_t level, bool undo) {
    for (; cw_edge_passed(edge, level); level++) {
        cw_index *passed = &sampler->forests.levels[level].passed;
        *passed = (cw_index)(undo ? *passed - 1 : *passed + 1);
        if (level < sampler->top_level) {
            cw_coin_book(sampler, edge, level, level < edge->level, undo);
        }
    }
}

static void enter_forest(cw_sampler *sampler, uint32_t slot, cw_forest forest,
                         cw_placement *placement) {
    cw_search_notice(&sampler->backlog.search, &sampler->forests, &sampler->store->edges[slot],
                     forest);
    cw_forests_link(&sampler->forests, forest, slot);
    placement->flags |= CW_PLACEMENT_LINK;
    placement->to = forest;
}

/* Takes an edge out of the levels from `level` on. */
static cw_placement *withdraw(cw_sampler *sampler, uint32_t slot, uint32_t level) {
    cw_edge *edge = &sampler->store->edges[slot];
    cw_placement *placement = begin_placement(sampler, edge, cw_sampler_weight(sampler, edge));
    cw_search_notice(&sampler->backlog.search, &sampler->forests, edge, cw_edge_forest(edge));
    book_passes(sampler, edge, level, true);
    if (cw_edge_is_tree(edge)) {
        placement->flags |= CW_PLACEMENT_CUT;
        placement->from = cw_edge_forest(edge);
        cw_backlog_add(&sampler->backlog, placement->from, edge->end[0], edge->end[1]);
        cw_forests_cut(&sampler->forests, slot);
    }
    return placement;
}

/* Offers the edge to each level from its own on, until a forest takes it or a coin drops it. */
static void offer(cw_sampler *sampler, uint32_t slot, cw_placement *placement, bool passes_first) {
    cw_edge *edge = &sampler->store->edges[slot];
    for (;; edge->level++, passes_first = false) {
        cw_forest forest =
            passes_first ? CW_NOWHERE : cw_paths_forest_for(sampler, edge, edge->level);
        if (forest != CW_NOWHERE) {
            enter_forest(sampler, slot, forest, placement);
            return;
        }
        placement->flags |= CW_PLACEMENT_DEMOTE;
        if (edge->level == sampler->top_level || !cw_coin_flip(sampler, edge, edge->level)) {
            return;
        }
    }
}

/* A graph's only edge sets the level that others are compared with. */
static void note_origin(cw_sampler *sampler, uint8_t origin) {
    sampler->mixture->natives[origin]++;
    if (origin != sampler->heaviest_origin) {
        bool is_alone = sampler->store->edge_count == 1;
        sampler->is_mixed =
            sampler->config->engine_version >= 2 && (sampler->is_mixed || !is_alone);
        if (origin > sampler->heaviest_origin || !sampler->is_mixed) {
            sampler->heaviest_origin = origin;
        }
    }
}

/* Puts a detached edge in. One that has just moved names the place that it had. */
static void place(cw_sampler *sampler, uint32_t slot, const cw_forest *former) {
    cw_edge *edge = &sampler->store->edges[slot];
    cw_placement *placement = begin_placement(sampler, edge, 0);
    edge->origin = origin_of(sampler, edge->capacity);
    edge->level = former == NULL ? edge->origin : cw_level_of(*former);
    edge->forest = CW_NO_FOREST;
    if (CW_HAS_ENGINE_2) {
        note_origin(sampler, edge->origin);
    }
    if (former != NULL && cw_index_of(*former) == CW_NO_FOREST) {
        placement->flags |= CW_PLACEMENT_DEMOTE;
    } else if (former != NULL &&
               !cw_forests_join(&sampler->forests, *former, edge->end[0], edge->end[1])) {
        enter_forest(sampler, slot, *former, placement);
    } else {
        if (cw_sampler_is_mixed(sampler)) {
            cw_paths_count_above(sampler, edge);
        }
        offer(sampler, slot, placement, false);
    }
    book_passes(sampler, edge, edge->origin, false);
    cw_store_attach(sampler->store, slot, !cw_edge_is_home(edge));
    placement->weight = cw_sampler_weight(sampler, edge);
}

/* A capacity that keeps its first level keeps its place and its coins. */
static void reweigh(cw_sampler *sampler, uint32_t slot, cw_sum capacity) {
    cw_edge *edge = &sampler->store->edges[slot];
    cw_placement *placement = begin_placement(sampler, edge, cw_sampler_weight(sampler, edge));
    book_passes(sampler, edge, edge->origin, true);
    cw_store_set_capacity(sampler->store, slot, capacity);
    book_passes(sampler, edge, edge->origin, false);
    if (cw_edge_is_tree(edge)) {
        cw_forests_note_capacity(&sampler->forests, edge);
    }
    placement->weight = cw_sampler_weight(sampler, edge);
}

static void lift(cw_sampler *sampler, uint32_t slot) {
    uint32_t origin = sampler->store->edges[slot].origin;
    withdraw(sampler, slot, origin);
    if (CW_HAS_ENGINE_2) {
        sampler->mixture->natives[origin]--;
    }
    cw_store_detach(sampler->store, slot);
}

uint32_t cw_sampler_set_edge(cw_sampler *sampler, uint32_t slot, cw_vertex u, cw_vertex v,
                             cw_sum capacity) {
    cw_store *store = sampler->store;
    if (slot == CW_NONE) {
        slot = cw_store_create(store, u, v, capacity);
        place(sampler, slot, NULL);
    } else if (capacity > 0 && origin_of(sampler, capacity) == store->edges[slot].origin) {
        reweigh(sampler, slot, capacity);
    } else {
        lift(sampler, slot);
        if (capacity == 0) {
            cw_store_destroy(store, slot);
        } else {
            cw_store_set_capacity(store, slot, capacity);
            place(sampler, slot, NULL);
        }
    }
    return slot;
}

/* One gap between the two vertices covers every edge that moves from one to the other. So a split
 * leaves each forest a single gap to repair, whatever the degree. */
void cw_sampler_move_edge(cw_sampler *sampler, uint32_t slot, cw_vertex from, cw_vertex to) {
    const cw_edge *edge = &sampler->store->edges[slot];
    cw_backlog *backlog = &sampler->backlog;
    const cw_forest former = cw_edge_forest(edge);
    cw_vertex far = (cw_vertex)(edge->end[0] ^ edge->end[1]) ^ from;
    cw_sum capacity = edge->capacity;
    uint32_t level = edge->origin;
    /* It may have skipped a level on the strength of any heavier forest. */
    bool has_skipped = cw_sampler_is_mixed(sampler) && !cw_edge_is_home(edge);
    uint32_t heavier_bound = has_skipped ? sampler->heaviest_origin + 1u : 0;
    lift(sampler, slot);
    cw_store_destroy(sampler->store, slot);
    if (cw_index_of(former) != CW_NO_FOREST) {
        backlog->gap_count--;
    }
    backlog->search.active = false; /* It may have passed the edge's new ends. */
    for (; level <= cw_level_of(former) || level < heavier_bound; level++) {
        for (uint32_t index = 0; index < sampler->forests.k; index++) {
            cw_forest forest = cw_forest_at(level, index);
            bool was_met = level < cw_level_of(former) ||
                           (level == cw_level_of(former) && index <= cw_index_of(former));
            bool may_rely = was_met || (level < heavier_bound &&
                                        (cw_backlog_open(backlog, level) > 0 ||
                                         cw_forests_join(&sampler->forests, forest, from, far)));
            if (may_rely && !cw_backlog_has(backlog, forest, from, to) &&
                !cw_forests_join(&sampler->forests, forest, from, to)) {
                cw_backlog_add(backlog, forest, from, to);
            }
        }
    }
    place(sampler, cw_store_create(sampler->store, to, far, capacity), &former);
    sampler->delta.moved_edges = 1;
}

static void finish_swap(cw_sampler *sampler, uint32_t slot, bool was_home,
                        cw_placement *placement) {
    const cw_edge *edge = &sampler->store->edges[slot];
    if (cw_edge_is_home(edge) != was_home) {
        cw_store_detach(sampler->store, slot);
        cw_store_attach(sampler->store, slot, was_home);
    }
    placement->flags |= CW_PLACEMENT_PROMOTE;
    placement->weight = cw_sampler_weight(sampler, edge);
    sampler->delta.recourse.forest_swaps++;
}

void cw_sampler_promote(cw_sampler *sampler, uint32_t slot, cw_forest forest) {
    bool was_home = cw_edge_is_home(&sampler->store->edges[slot]);
    cw_placement *placement = withdraw(sampler, slot, cw_level_of(forest));
    enter_forest(sampler, slot, forest, placement);
    finish_swap(sampler, slot, was_home, placement);
}

void cw_sampler_demote(cw_sampler *sampler, uint32_t slot) {
    cw_edge *edge = &sampler->store->edges[slot];
    uint32_t level = edge->level;
    bool was_home = cw_edge_is_home(edge);
    cw_placement *placement = withdraw(sampler, slot, level);
    offer(sampler, slot, placement, true);
    book_passes(sampler, edge, level, false);
    finish_swap(sampler, slot, was_home, placement);
}

/* If the edge is placed again this epoch, hands its first weight on to that placement. */
static bool is_superseded(cw_sampler *sampler, uint32_t at, cw_capacity before) {
    const cw_placement *placement = &sampler->placements[at];
    for (at++; at < sampler->placement_count; at++) {
        const cw_placement *later = &sampler->placements[at];
        if (later->end[0] == placement->end[0] && later->end[1] == placement->end[1]) {
            sampler->h_changes[at].weight = before;
            return true;
        }
    }
    return false;
}

void cw_sampler_end_epoch(cw_sampler *sampler) {
    uint32_t changes = 0;
    bool moved_as_it_was = sampler->h_changes[0].weight == sampler->placements[1].weight;
    for (uint32_t at = 0; at < sampler->placement_count; at++) {
        cw_placement *placement = &sampler->placements[at];
        cw_capacity before = sampler->h_changes[at].weight;
        if (is_superseded(sampler, at, before) || placement->weight == before) {
            continue;
        }
        placement->flags |= CW_PLACEMENT_WEIGHT;
        sampler->h_changes[changes++] =
            (cw_weighted_edge){placement->end[0], placement->end[1], placement->weight};
        sampler->digest += cw_digest_term(placement->end[0], placement->end[1], placement->weight) -
                           cw_digest_term(placement->end[0], placement->end[1], before);
        sampler->h_edges += (placement->weight != 0 ? 1u : 0u) - (before != 0 ? 1u : 0u);
    }
    sampler->delta.h_change_count = changes;
    if (sampler->delta.moved_edges > 0) {
        changes = moved_as_it_was ? 0 : 1;
    }
    sampler->delta.recourse.h_edge_changes = changes;
}

cw_sum cw_sampler_certify(const cw_sampler *sampler, cw_vertex u, cw_vertex v, cw_sum enough) {
    cw_sum proven = 0;
    for (uint32_t level = 0; level < sampler->forests.level_bound && proven < enough; level++) {
        cw_sum each = sampler->forests.levels[level].lightest;
        proven += each * cw_paths_first_open(sampler, level, u, v);
    }
    return proven;
}
