/* The invariant checker. It changes nothing and needs no memory of its own. The invariants'
 * names are short because they take flash. */
#include "api/sparsifier.h"
#include "sample/coin.h"

#define REQUIRE(condition, problem)                                                                \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            return problem;                                                                        \
        }                                                                                          \
    } while (0)

static void add_balances(const cw_sampler *sampler, const cw_edge *edge, uint16_t *balance) {
    for (uint32_t level = edge->origin; cw_edge_passed(edge, level) && level < sampler->top_level;
         level++) {
        uint16_t *lane = &balance[level % CW_BALANCE_LANES];
        *lane = (uint16_t)(*lane + cw_coin_effect(sampler, edge, level < edge->level));
    }
}

static const char *check_vertex(const cw_sparsifier *sp, cw_vertex v) {
    const cw_store *store = &sp->store;
    const cw_vertex_record *vertex = &store->vertices[v];
    uint16_t balance[CW_BALANCE_LANES] = {0};
    uint32_t previous = CW_NONE;
    uint32_t degree = 0;
    cw_sum strength = 0;
    for (uint32_t arc = vertex->first; arc != CW_NONE; arc = cw_arc_next(store, arc)) {
        const cw_edge *edge = cw_arc_edge(store, arc);
        REQUIRE(edge->capacity > 0 && cw_arc_tail(store, arc) == v &&
                    cw_arc_previous(store, arc) == previous,
                "adjacency links");
        REQUIRE(previous == CW_NONE || cw_edge_is_home(edge) ||
                    !cw_edge_is_home(cw_arc_edge(store, previous)),
                "adjacency order");
        add_balances(&sp->sampler, edge, balance);
        strength += edge->capacity;
        degree++;
        previous = arc;
    }
    REQUIRE(vertex->last == previous && store->degree[v] == degree && vertex->strength == strength,
            "vertex's totals");
    REQUIRE(degree == 0 || cw_set_has(&store->present, v), "vertex's presence");
    REQUIRE(memcmp(balance, vertex->balance, sizeof balance) == 0, "coin balance");
    return NULL;
}

static const char *check_node(const cw_ropes *ropes, uint32_t node) {
    const cw_rope_node *header = &ropes->nodes[node];
    uint32_t size = 0;
    for (uint32_t at = 0; at < header->count; at++) {
        uint32_t child = ropes->children[node][at];
        if (header->height == 0) {
            REQUIRE(!cw_tour_is_ring(ropes, child) && cw_rope_leaf(ropes, child) == node,
                    "arc's leaf");
        } else {
            REQUIRE(ropes->nodes[child].parent == node &&
                        ropes->nodes[child].height + 1 == header->height,
                    "tour node's parent");
        }
        size += header->height == 0 ? 1 : ropes->nodes[child].size;
    }
    REQUIRE(size == header->size, "tour node's size");
    REQUIRE(header->parent == CW_NONE
                ? size > (header->height == 0 ? CW_RING_MAX_ARCS : CW_ROPE_FANOUT)
                : header->count >= CW_ROPE_MIN_FILL,
            "tour node's fill");
    return NULL;
}

/* True of at least one arc of a tour, and of few. In a flat tour that is the lowest. */
static bool is_lap_start(const cw_forests *forests, uint32_t arc, uint32_t next) {
    if (!cw_tours_are_flat(&forests->ropes)) {
        return cw_tour_is_ring(&forests->ropes, arc) || cw_rope_is_first(&forests->ropes, arc);
    }
    for (uint32_t left = 2 * forests->store->edge_count; left > 0 && next > arc; left--) {
        next = cw_tour_next(&forests->ropes, next);
    }
    return next >= arc;
}

/* An Euler tour is a tree's if it has one more handle than edges. */
static const char *check_lap(const cw_forests *forests, uint32_t start) {
    const cw_store *store = forests->store;
    bool has_name = !cw_tours_are_flat(&forests->ropes);
    uint32_t arcs = 0;
    uint32_t handles = 0;
    uint32_t arc = start;
    do {
        handles += cw_arc_is_handle(store, arc) ? 1u : 0u;
        has_name = has_name || cw_arc_tail(store, arc) == cw_flat_name(cw_arc_edge(store, start));
        arc = cw_tour_next(&forests->ropes, arc);
    } while (++arcs <= 2 * store->edge_count && arc != start);
    REQUIRE(arc == start && handles == arcs / 2 + 1, "no cycle in a forest");
    REQUIRE(has_name, "tree's name");
    return NULL;
}

/* Tours whose arcs follow on, and that meet each vertex's handle, are Euler tours. */
static const char *check_tree_arc(const cw_forests *forests, uint32_t arc) {
    const cw_store *store = forests->store;
    cw_forest forest = cw_edge_forest(cw_arc_edge(store, arc));
    uint32_t next = cw_tour_next(&forests->ropes, arc);
    uint32_t handle = cw_forests_handle(forests, forest, cw_arc_tail(store, arc));
    REQUIRE(cw_arc_tail(store, next) == cw_arc_head(store, arc) &&
                cw_edge_forest(cw_arc_edge(store, next)) == forest,
            "tour order");
    REQUIRE(handle != CW_NONE && cw_arc_tail(store, handle) == cw_arc_tail(store, arc) &&
                cw_arc_is_handle(store, arc) == (handle == arc) &&
                cw_tour_id(&forests->ropes, handle) == cw_tour_id(&forests->ropes, arc),
            "handles");
    return is_lap_start(forests, arc, next) ? check_lap(forests, arc) : NULL;
}

/* The forests of the level or heavier, other than its own, that join the edge's ends. */
static uint32_t paths_from(const cw_forests *forests, const cw_edge *edge, uint32_t level) {
    uint32_t paths = 0;
    for (; level < forests->level_bound; level++) {
        for (uint32_t index = 0; index < forests->k; index++) {
            cw_forest forest = cw_forest_at(level, index);
            paths += forest != cw_edge_forest(edge) &&
                             cw_forests_join(forests, forest, edge->end[0], edge->end[1])
                         ? 1u
                         : 0u;
        }
    }
    return paths;
}

static const char *check_edge(const cw_sampler *sampler, uint32_t slot) {
    const cw_edge *edge = &sampler->store->edges[slot];
    const cw_forests *forests = &sampler->forests;
    REQUIRE(edge->end[0] < edge->end[1] &&
                cw_store_find(sampler->store, edge->end[0], edge->end[1]) == slot,
            "edge table");
    REQUIRE(edge->origin <= edge->level && edge->capacity > sampler->most_below[edge->origin] &&
                edge->capacity <= sampler->most_below[edge->origin + 1],
            "edge's first level");
    for (uint32_t level = edge->origin; level <= edge->level; level++) {
        uint32_t passed = cw_edge_passed(edge, level) ? forests->k : edge->forest;
        if (cw_sampler_is_mixed(sampler) && passed == forests->k) {
            REQUIRE(!cw_backlog_is_empty(&sampler->backlog) ||
                        paths_from(forests, edge, level) >= passed,
                    "k paths");
            continue;
        }
        REQUIRE(cw_backlog_open(&sampler->backlog, level) > 0 ||
                    cw_forests_first_open(forests, level, edge->end[0], edge->end[1], false) >=
                        passed,
                "maximal forests");
    }
    if (!cw_edge_is_tree(edge)) {
        return NULL;
    }
    REQUIRE(edge->capacity >= forests->levels[edge->level].lightest, "level's lightest");
    const char *problem = check_tree_arc(forests, 2 * slot);
    return problem != NULL ? problem : check_tree_arc(forests, 2 * slot + 1);
}

static const char *check_level(const cw_sampler *sampler, uint32_t level) {
    const cw_forests *forests = &sampler->forests;
    uint32_t natives = 0;
    uint32_t passed = 0;
    uint32_t tree_edges = 0;
    uint32_t in_forests = 0;
    uint32_t handles = 0; /* A tree has one more than it has edges. */
    bool counts_trees = cw_forests_count_trees(forests);
    for (uint32_t slot = 1; slot <= forests->store->last_slot; slot++) {
        const cw_edge *edge = &forests->store->edges[slot];
        if (edge->capacity == 0) {
            continue;
        }
        natives += edge->origin == level ? 1u : 0u;
        tree_edges += cw_edge_is_tree(edge) && edge->level == level ? 1u : 0u;
        passed += cw_edge_passed(edge, level) ? 1u : 0u;
        for (uint32_t side = 0; counts_trees && edge->level == level && side < 2; side++) {
            handles += cw_arc_is_handle(forests->store, 2 * slot + side) ? 1u : 0u;
        }
    }
    for (uint32_t index = 0; index < forests->k; index++) {
        uint32_t number = cw_forest_number(forests, cw_forest_at(level, index));
        in_forests += forests->sizes[number];
        handles -= counts_trees ? cw_forests_tree_counts(forests)[number] : 0u;
    }
    REQUIRE(forests->levels[level].passed == passed &&
                forests->levels[level].tree_edges == tree_edges && in_forests == tree_edges &&
                (!counts_trees || handles == tree_edges) &&
                (tree_edges == 0 || level < forests->level_bound) &&
                (!CW_HAS_ENGINE_2 || level >= CW_CAPACITY_BITS ||
                 sampler->mixture->natives[level] == natives),
            "level's counts");
    return NULL;
}

static const char *check_totals(const cw_sparsifier *sp) {
    const cw_bounds *bounds = &sp->gate.bounds;
    uint32_t edges = 0;
    uint32_t h_edges = 0;
    uint64_t digest = 0;
    cw_capacity total = 0;
    cw_capacity on_record = 0;
    for (uint32_t slot = 1; slot <= sp->store.last_slot; slot++) {
        const cw_edge *edge = &sp->store.edges[slot];
        cw_capacity weight = cw_sampler_weight(&sp->sampler, edge);
        edges += edge->capacity > 0 ? 1u : 0u;
        h_edges += weight > 0 ? 1u : 0u;
        digest += cw_digest_term(edge->end[0], edge->end[1], weight);
        total += edge->capacity;
        if (CW_HAS_GATE && cw_set_separates(&bounds->record, edge->end[0], edge->end[1])) {
            on_record += edge->capacity;
        }
    }
    REQUIRE(edges == sp->store.edge_count && total == sp->store.total, "G's totals");
    REQUIRE(h_edges == sp->sampler.h_edges && digest == sp->sampler.digest, "H's digest");
    REQUIRE(!cw_bounds_exist(bounds) || (on_record == bounds->upper && bounds->record.count > 0 &&
                                         bounds->record.count < sp->store.present.count &&
                                         cw_bounds_lower(bounds) <= bounds->upper),
            "cut on record");
    return NULL;
}

/* Each group's members, linked round, give its size and its value. */
static const char *check_cover(const cw_cover *cover) {
    const cw_store *store = cover->states->store;
    for (uint32_t at = 0; at < store->present.count; at++) {
        cw_vertex v = store->present.members[at];
        uint32_t group = cover->members[v].group;
        uint32_t places =
            (group != CW_NONE ? 1u : 0u) + (cw_set_has(&cover->unknown, v) ? 1u : 0u) +
            (cw_states_has(cover->states, v, cover->label | CW_LABEL_GATEWAY) ? 1u : 0u);
        REQUIRE(places == 1, "reach labels");
        if (group == CW_NONE || cover->groups[group].first != v) {
            continue;
        }
        cw_sum value = 0;
        cw_vertex member = v;
        for (uint32_t left = cover->groups[group].size; left > 0; left--) {
            value -= cw_cover_value_without(cover, member, 0, &store->present);
            member = cover->members[member].next;
        }
        REQUIRE(member == v &&
                    (value == cover->values[group] || cover->values[group] == CW_UNBOUNDED) &&
                    (cover->values[group] < cover->threshold || cw_set_has(&cover->broken, group)),
                "reach groups");
    }
    return NULL;
}

const char *cw_check(const cw_sparsifier *sp) {
    const cw_forests *forests = &sp->sampler.forests;
    const cw_ropes *ropes = &forests->ropes;
    const char *problem = check_totals(sp);
    if (problem == NULL && cw_reach_is_on(sp->reach)) {
        problem = check_cover(sp->reach->covers);
        problem = problem == NULL ? check_cover(sp->reach->last_cover) : problem;
    }
    REQUIRE(ropes->last_node <= ropes->max_nodes, "tour node pool");
    for (uint32_t node = 1;
         !cw_tours_are_flat(ropes) && problem == NULL && node <= ropes->last_node; node++) {
        problem = ropes->nodes[node].count > 0 ? check_node(ropes, node) : NULL;
    }
    for (cw_vertex v = 0; problem == NULL && v < sp->store.id_bound; v++) {
        problem = check_vertex(sp, v);
    }
    for (uint32_t slot = 1; problem == NULL && slot <= sp->store.last_slot; slot++) {
        problem = sp->store.edges[slot].capacity > 0 ? check_edge(&sp->sampler, slot) : NULL;
    }
    for (uint32_t level = 0; problem == NULL && level < CW_MAX_LEVELS; level++) {
        const cw_level *counts = &forests->levels[level];
        bool in_use = level < forests->level_bound || counts->passed > 0 || counts->tree_edges > 0;
        problem = in_use ? check_level(&sp->sampler, level) : NULL;
    }
    return problem;
}
