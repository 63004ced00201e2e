/* The link table: turns a radio stack's neighbour reports into updates of a sparsifier, and the
 * sparsifier's states into an alarm. docs/firmware-kit.md shows it at work.
 *
 * All state lives in memory that the caller supplies. Times are milliseconds on a clock that may
 * wrap. In the costs, n and m are the limits on vertices and edges. */
#ifndef CUTWATCH_LINKS_H
#define CUTWATCH_LINKS_H

#include "cutwatch/cutwatch.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CW_LINKS_MAX_GATEWAYS 16
#define CW_LINKS_UPDATES_PER_POLL 8
/* Nine days. Poll at least this often, and the clock's wrapping does no harm. */
#define CW_LINKS_MAX_MS 0x30000000u

/* Bytes, at any alignment, for a table with these limits. Each is at most 65,534. */
#define CW_LINKS_SIZE(vertices, edges) (192u + 26u * (size_t)(vertices) + 20u * (size_t)(edges))

typedef struct cw_links cw_links;
typedef uint64_t cw_address;

typedef struct {
    cw_address address;
    cw_reach_state state;  /* The one that it has held for hold_ms. At first, cut off. */
    cw_reach_state normal; /* The best that it has held. Anything worse is an alarm. */
    bool is_gateway;
} cw_node;

typedef struct {
    /* A reading lapses once it is this old. 1 to CW_LINKS_MAX_MS. */
    uint32_t window_ms;
    /* A node's new state is told once it has lasted this long. */
    uint32_t hold_ms;
    /* An alarm is accepted this long after the last node fell. 0: only by cw_links_accept. */
    uint32_t accept_after_ms;
    /* A link keeps its capacity while its quality is within this of it. */
    uint16_t dead_band;
    /* Optional: a node has held a new state. It may call only what takes a const table. */
    void (*tell)(void *context, const cw_node *node, cw_reach_state before);
    void *context;
} cw_links_config;

/* The sparsifier must be new, with these limits and with room for reach. From here on the table
 * makes all its updates and sets its gateways; queries remain the caller's. Cost: O(n + m). */
cw_status cw_links_init(cw_links **links, void *memory, size_t memory_bytes,
                        cw_sparsifier *sparsifier, const cw_limits *limits,
                        const cw_links_config *config);

/* Notes that `hearer` hears `heard` at this quality. A link's capacity is the lower of its two
 * ends' readings. Quality 0 withdraws this end's reading, and the other end's counts alone. A
 * report that is older than this end's last is ignored. Returns CW_ERR_FULL if there is no room for
 * the link or an address, or CW_ERR_SELF_LOOP; a refusal is counted, and changes nothing else.
 * Cost: O(log n + degree), or O(n) for a new address. It never calls the sparsifier. */
cw_status cw_links_hear(cw_links *links, cw_address hearer, cw_address heard, uint16_t quality,
                        uint32_t time_ms);

/* The address need not have been heard. Returns CW_ERR_FULL past CW_LINKS_MAX_GATEWAYS or the limit
 * on vertices. Cost: that of cw_set_gateways. */
cw_status cw_links_set_gateway(cw_links *links, cw_address address, bool is_gateway);

/* Ages readings, brings the sparsifier a step nearer to the table, and tells of states. Returns
 * true if it should be called again at once. Cost: O(n + m), and at most CW_LINKS_UPDATES_PER_POLL
 * updates. */
bool cw_links_poll(cw_links *links, uint32_t now_ms);

/* Makes each node's state its normal, which ends the alarm. A node without links leaves once its
 * normal is cut off, unless it is a gateway, and its id is used again. Cost: O(n). */
void cw_links_accept(cw_links *links);

/* Whether the address has an id. Cost: O(log n). */
bool cw_links_find(const cw_links *links, cw_address address, cw_vertex *id);

/* Whether the id is in use. Cost: O(1). */
bool cw_links_node(const cw_links *links, cw_vertex id, cw_node *node);

typedef struct {
    uint64_t running_ms; /* From the first poll to the last. A log carries it on past a reset. */
    uint32_t nodes;
    uint32_t links;
    uint32_t alarmed_nodes; /* Below their normal. Drive the alarm line by this. */
    uint32_t refusals;
} cw_links_stats;

/* Cost: O(1). */
cw_links_stats cw_links_get_stats(const cw_links *links);

#ifdef __cplusplus
}
#endif

#endif
