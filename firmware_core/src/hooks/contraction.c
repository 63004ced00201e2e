#include "hooks/contraction.h"

/* If the tests alone merge one node in this many, the round skips the costlier ordering. */
#define TESTS_SUFFICE_RATIO 4u
/* Tidying borrows the ordering's weights for visit numbers, which start above any weight. */
#define FIRST_VISIT CW_SUM_TOP_BIT
#define ARCS_AT_ONCE 16u

void cw_contraction_bind(cw_contraction *contraction, cw_snapshot *snapshot,
                         cw_workspace *workspace) {
    contraction->snapshot = snapshot;
    contraction->side = &workspace->sides[0];
    contraction->group = workspace->ids[1];
    contraction->next_segment = workspace->ids[2];
    contraction->partner = workspace->ids[3];
    contraction->ordering.nodes = workspace->indices[2];
    contraction->degree = workspace->sums[0];
    contraction->ordering.attached = workspace->sums[1];
}

CW_OUT_OF_LINE static void enter(cw_contraction *c, cw_round_stage stage) {
    c->stage = stage;
    c->at = 0;
    c->kept = 0;
    c->in_node = false;
}

void cw_contraction_begin(cw_contraction *c, cw_sum bound, cw_sum known_lower) {
    /* The complete snapshot no longer needs its set of ids. */
    c->live = c->snapshot->ids->members;
    c->ordering.position = c->snapshot->ids->position;
    c->live_count = c->snapshot->id_bound;
    c->best = bound;
    c->known_lower = known_lower;
    c->found = false;
    c->side->count = 0;
    c->visit = FIRST_VISIT;
    c->rounds = 0;
    enter(c, CW_ROUND_SET_UP);
}

static inline uint32_t node_of(cw_contraction *c, uint32_t vertex) {
    while (c->group[vertex] != vertex) {
        c->group[vertex] = c->group[c->group[vertex]];
        vertex = c->group[vertex];
    }
    return vertex;
}

static void merge(cw_contraction *c, uint32_t a, uint32_t b) {
    cw_index *population = c->snapshot->population;
    a = node_of(c, a);
    b = node_of(c, b);
    if (a != b) {
        uint32_t larger = population[b] > population[a] ? b : a;
        cw_id after_a = c->next_segment[a];
        c->next_segment[a] = c->next_segment[b];
        c->next_segment[b] = after_a;
        c->group[a ^ b ^ larger] = (cw_id)larger;
        population[larger] = (cw_index)(population[a] + population[b]);
    }
}

static void set_up_step(cw_contraction *c) {
    cw_id v = (cw_id)c->at++;
    c->live[v] = c->group[v] = c->next_segment[v] = v;
    c->ordering.attached[v] = 0;
    if (c->at == c->live_count) {
        enter(c, CW_ROUND_LIST);
    }
}

static void list_step(cw_contraction *c) {
    cw_id node = c->live[c->at++];
    if (c->group[node] == node && c->snapshot->population[node] > 0) {
        c->live[c->kept++] = node;
        c->ordering.position[node] = CW_UNSEEN;
    }
    if (c->at == c->live_count) {
        c->live_count = c->kept;
        c->rounds++;
        c->partners = 0;
        c->ordered = false;
        c->better_population = 0;
        /* The sieve has found the first round's partners. */
        bool is_sieved = c->rounds == 1 && cw_snapshot_is_sieved(c->snapshot);
        enter(c, c->live_count < 2 ? CW_ROUND_DONE : is_sieved ? CW_ROUND_MERGE : CW_ROUND_TIDY);
    }
}

CW_OUT_OF_LINE static void open_segment(cw_contraction *c, uint32_t segment) {
    c->segment = segment;
    c->read = c->write = c->snapshot->start[segment];
}

static void open_node(cw_contraction *c, uint32_t node) {
    c->in_node = true;
    c->node = node;
    open_segment(c, node);
}

static uint32_t segment_end(const cw_contraction *c) {
    return (uint32_t)c->snapshot->start[c->segment] + c->snapshot->length[c->segment];
}

typedef struct {
    uint32_t slot;
    uint32_t other; /* The node at its far end. */
} arc;

/* Tidying has nothing to do with a loop, nor the ordering with a node that it has taken. A host
 * sorts those out of many arcs at once, a step each. With no branch to mispredict, their cache
 * misses overlap. Returns the number of arcs left. */
static CW_TINY uint32_t read_arcs(cw_contraction *c, arc *arcs, bool is_ordering,
                                  uint32_t *budget) {
    const cw_snapshot *snapshot = c->snapshot;
    const cw_index *slots = &snapshot->slots[c->read];
    const cw_index *ends = snapshot->ends;
    const cw_ordering ordering = c->ordering;
    const uint32_t segment = c->segment;
    const uint32_t node = c->node;
    const uint32_t left = segment_end(c) - c->read;
    const uint32_t more = (uint32_t)cw_min(cw_min(ARCS_AT_ONCE, left) - 1, *budget);
    uint32_t count = 0;
    cw_id *group = c->group;
    *budget -= more;
    c->read += more + 1;
    for (uint32_t at = 0; at <= more; at++) {
        uint32_t ahead = slots[at + ARCS_AT_ONCE < left ? at + ARCS_AT_ONCE : at];
        CW_PREFETCH(&ends[ahead]);
        CW_PREFETCH(&snapshot->weight[ahead]);
        uint32_t far = ends[slots[at]] ^ segment;
        uint32_t other = group[far];
        if (group[other] != other) {
            other = group[far] = (cw_id)node_of(c, other);
        }
        arcs[count] = (arc){slots[at], other};
        bool is_idle = is_ordering ? cw_ordering_is_taken(&ordering, other) : other == node;
        count += is_idle ? 0u : 1u;
    }
    for (uint32_t at = 0; at < count; at++) {
        CW_PREFETCH(&snapshot->weight[arcs[at].slot]);
        CW_PREFETCH(&ordering.attached[arcs[at].other]);
    }
    return count;
}

static CW_TINY void read_on(cw_contraction *c, void (*visit)(cw_contraction *, arc),
                            bool is_ordering, uint32_t *budget) {
    if (CW_HAS_PREFETCH) {
        arc arcs[ARCS_AT_ONCE];
        for (uint32_t at = 0, count = read_arcs(c, arcs, is_ordering, budget); at < count; at++) {
            visit(c, arcs[at]);
        }
    } else {
        uint32_t slot = c->snapshot->slots[c->read++];
        visit(c, (arc){slot, node_of(c, c->snapshot->ends[slot] ^ c->segment)});
    }
}

static void next_segment(cw_contraction *c) {
    open_segment(c, c->next_segment[c->segment]);
    c->in_node = c->segment != c->node;
}

static void note_better(cw_contraction *c, cw_sum value, uint32_t population) {
    c->best = value;
    c->better_population = population;
}

static CW_TINY void tidy_edge(cw_contraction *c, arc read) {
    uint32_t slot = read.slot;
    uint32_t other = read.other;
    cw_snapshot *snapshot = c->snapshot;
    cw_amount weight = snapshot->weight[slot];
    if (weight == 0 || other == c->node) {
        return;
    }
    c->degree[c->node] += weight;
    cw_index *first_slot = &c->ordering.nodes[other];
    if (c->ordering.attached[other] == c->visit &&
        snapshot->weight[*first_slot] <= CW_MAX_AMOUNT - weight) {
        snapshot->weight[slot] = 0; /* The other end drops it when it comes to it. */
        weight = snapshot->weight[*first_slot] =
            (cw_amount)(snapshot->weight[*first_slot] + weight);
    } else {
        c->ordering.attached[other] = c->visit;
        *first_slot = snapshot->slots[c->write++] = (cw_index)slot;
    }
    if (weight > c->heaviest) {
        c->heaviest = weight;
        c->partner[c->node] = (cw_id)other;
    }
}

/* No better cut holds an edge as heavy as the best. And a node can follow an edge that bears half
 * its degree to the other side of any cut, at no cost. */
static void test_node(cw_contraction *c) {
    cw_sum degree = c->degree[c->node];
    uint32_t population = c->snapshot->population[c->node];
    bool is_better = degree < c->best;
    /* The sieve leaves whole components as nodes. As in the ordering, the smallest is kept, and one
     * with most of the vertices waits for the rest to show theirs. */
    if (degree == 0 && cw_snapshot_is_sieved(c->snapshot)) {
        is_better = is_better ? population <= c->snapshot->vertex_count / 2
                              : population < c->better_population;
    }
    if (is_better) {
        note_better(c, degree, population);
        c->better_node = c->node;
        c->better_to = 0;
    }
    if (c->heaviest >= c->best || 2 * c->heaviest >= degree) {
        c->partners++;
    } else {
        c->partner[c->node] = (cw_id)c->node;
    }
}

static void close_segment(cw_contraction *c) {
    c->snapshot->length[c->segment] = (cw_id)(c->write - c->snapshot->start[c->segment]);
    if (c->snapshot->length[c->segment] == 0 && c->segment != c->node) {
        c->next_segment[c->previous_segment] = c->next_segment[c->segment];
    } else {
        c->previous_segment = c->segment;
    }
    next_segment(c);
}

static void finish_search(cw_contraction *c) {
    if (c->better_population > 0) {
        c->side->count = 0;
    }
    enter(c, c->better_population > 0 ? CW_ROUND_RECORD : CW_ROUND_MERGE);
}

static void begin_ordering(cw_contraction *c) {
    c->ordered = true;
    c->ordering.cap = c->best;
    c->ordering.queued = 0;
    c->ordering.untaken = c->live_count;
    enter(c, CW_ROUND_ORDER);
}

static void tidy_step(cw_contraction *c, uint32_t *budget) {
    if (c->in_node) {
        if (c->read < segment_end(c)) {
            read_on(c, tidy_edge, false, budget);
            return;
        }
        close_segment(c);
        if (!c->in_node) {
            test_node(c);
        }
    } else if (c->at < c->live_count) {
        open_node(c, c->live[c->at++]);
        c->visit++;
        c->degree[c->node] = c->heaviest = 0;
        c->partner[c->node] = (cw_id)c->node;
    } else if (c->best <= c->known_lower || c->partners > c->live_count / TESTS_SUFFICE_RATIO) {
        finish_search(c);
    } else {
        begin_ordering(c);
    }
}

/* Every prefix of the ordering is a cut. In a disconnected graph a prefix starts afresh with each
 * component, and the smallest is kept: it tends to stay apart the longest. */
static void take_node(cw_contraction *c) {
    open_node(c, cw_ordering_take(&c->ordering));
    c->prefix_cut += c->degree[c->node] - 2 * c->ordering.attached[c->node];
    c->prefix_population += c->snapshot->population[c->node];
    bool is_better = c->prefix_cut < c->best ||
                     (c->prefix_cut == 0 && c->prefix_population < c->better_population);
    if (is_better && c->prefix_population < c->snapshot->vertex_count) {
        note_better(c, c->prefix_cut, c->prefix_population);
        c->better_from = c->ordering.untaken;
        c->better_to = c->prefix_end;
    }
}

static CW_TINY void attach_far_end(cw_contraction *c, arc read) {
    if (!cw_ordering_is_taken(&c->ordering, read.other)) {
        cw_ordering_attach(&c->ordering, read.other, c->snapshot->weight[read.slot]);
    }
}

static void order_step(cw_contraction *c, uint32_t *budget) {
    cw_ordering *ordering = &c->ordering;
    if (c->in_node) {
        if (c->read == segment_end(c)) {
            next_segment(c);
            return;
        }
        read_on(c, attach_far_end, true, budget);
    } else if (ordering->queued > 0) {
        take_node(c);
    } else if (ordering->untaken == 0) {
        finish_search(c);
    } else if (!cw_ordering_is_taken(ordering, c->live[c->at++])) {
        cw_ordering_attach(ordering, c->live[c->at - 1], 0);
        c->prefix_cut = 0;
        c->prefix_population = 0;
        c->prefix_end = ordering->untaken;
    }
}

static bool is_in_better_cut(const cw_contraction *c, uint32_t node) {
    if (c->better_to == 0) {
        return node == c->better_node;
    }
    return c->ordering.position[node] >= c->better_from &&
           c->ordering.position[node] < c->better_to;
}

static void record_step(cw_contraction *c) {
    const cw_snapshot *snapshot = c->snapshot;
    uint32_t vertex = c->at++;
    uint32_t node = node_of(c, vertex);
    bool take_rest = c->better_population > snapshot->vertex_count / 2;
    if (snapshot->population[node] > 0 && is_in_better_cut(c, node) != take_rest &&
        cw_store_has_vertex(snapshot->store, vertex)) {
        cw_set_add(c->side, vertex);
    }
    if (c->at == snapshot->id_bound) {
        c->found = true;
        enter(c, CW_ROUND_MERGE);
    }
}

/* No cut below its attachment separates a node from the one taken just before it. */
static void merge_step(cw_contraction *c) {
    if (c->best <= c->known_lower) {
        enter(c, CW_ROUND_DONE);
        return;
    }
    uint32_t node = c->live[c->at++];
    merge(c, node, c->partner[node]);
    if (c->ordered && c->ordering.attached[node] >= c->best) {
        merge(c, node, c->ordering.nodes[c->ordering.position[node] + 1]);
    }
    if (c->at == c->live_count) {
        enter(c, CW_ROUND_LIST);
    }
}

bool cw_contraction_run(cw_contraction *restrict c, uint32_t *restrict budget) {
    while (c->stage != CW_ROUND_DONE && cw_spend(budget)) {
        switch (c->stage) {
        case CW_ROUND_SET_UP:
            set_up_step(c);
            break;
        case CW_ROUND_LIST:
            list_step(c);
            break;
        case CW_ROUND_TIDY:
            tidy_step(c, budget);
            break;
        case CW_ROUND_ORDER:
            order_step(c, budget);
            break;
        case CW_ROUND_RECORD:
            record_step(c);
            break;
        default:
            merge_step(c);
            break;
        }
    }
    return c->stage == CW_ROUND_DONE;
}
