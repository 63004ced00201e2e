/* The link table's storage: nodes by id and by address, and links by their ends. */
#ifndef CW_TABLE_H
#define CW_TABLE_H

#include "cutwatch/links.h"

#define CW_NO_SLOT UINT16_MAX

enum {
    CW_NODE_USED = 1,
    CW_NODE_GATEWAY = 2,
    CW_NODE_IN_GRAPH = 4, /* Kept up only while a log is read back. */
    CW_NODE_CHANGED = 8,  /* Since the journal last looked. */
    CW_NODE_WAITING = 16  /* This bit and the next: since[0] and since[1] are running. */
};

/* States are cw_reach_state values, so the greater is the worse. */
typedef struct {
    cw_address address;
    uint32_t since[2]; /* When it crossed the line below ok, and the one below weak. */
    uint16_t first;    /* Its links to higher ids, in their order. */
    uint16_t degree;
    uint8_t flags;
    uint8_t seen; /* The sparsifier's last word on it. */
    uint8_t held;
    uint8_t normal;
} cw_table_node;

typedef struct {
    uint32_t heard_at[2];
    uint16_t reading[2];
    uint16_t end[2];   /* The lower id first. Equal in a free slot. */
    uint16_t capacity; /* As the sparsifier has it. */
    uint16_t next;
} cw_table_link;

typedef enum {
    CW_JOURNAL_UPDATE, /* The sparsifier has a new record. */
    CW_JOURNAL_STEP    /* No instant is open, and nodes may have changed. */
} cw_journal_point;

struct cw_links {
    cw_links_stats stats;
    cw_links_config config;
    cw_sparsifier *sparsifier;
    cw_table_node *nodes;
    cw_table_link *slots;
    uint16_t *by_address; /* The ids in use. */
    /* A pointer, so that firmware without a log links none of it. */
    void (*journal)(void *log, cw_journal_point point);
    void *log;
    uint32_t max_nodes;
    uint32_t max_links;
    uint32_t now;
    uint32_t fell_at;
    uint16_t free_slot;
    uint16_t next_to_update;
    bool has_clock;
    bool is_pending;  /* The sparsifier has yet to find some state or group. */
    bool needs_proof; /* The journal is to get the groups behind the alarm, once they are known. */
    bool has_proof;   /* Now they are. */
};

void cw_table_clear(cw_links *links);

/* The id must be free, and the address new. */
void cw_table_add_node(cw_links *links, cw_vertex id, cw_address address);
void cw_table_remove_node(cw_links *links, cw_vertex id);

/* Both take low < high, and give NULL if there is no such link, or no room for it. */
cw_table_link *cw_table_find_link(const cw_links *links, cw_vertex low, cw_vertex high);
cw_table_link *cw_table_add_link(cw_links *links, cw_vertex low, cw_vertex high);
void cw_table_remove_link(cw_links *links, cw_table_link *link);

/* Gives the sparsifier the nodes that are marked as gateways. */
cw_status cw_table_send_gateways(cw_links *links);

/* Follows the sparsifier's states, and tells of those that have held. */
void cw_hold_states(cw_links *links);

#endif
