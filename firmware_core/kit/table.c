#include "table.h"

#include <string.h>

void cw_table_clear(cw_links *links) {
    memset(links->nodes, 0, links->max_nodes * sizeof *links->nodes);
    memset(links->slots, 0, links->max_links * sizeof *links->slots);
    for (uint32_t slot = 0; slot < links->max_links; slot++) {
        links->slots[slot].next = (uint16_t)(slot + 1 < links->max_links ? slot + 1 : CW_NO_SLOT);
    }
    links->free_slot = 0;
    links->stats = (cw_links_stats){0, 0, 0, 0, 0};
}

/* A search, where a hash would let a neighbour's choice of addresses set the cost. */
static uint32_t place_of(const cw_links *links, cw_address address) {
    uint32_t low = 0;
    for (uint32_t high = links->stats.nodes; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (links->nodes[links->by_address[middle]].address < address) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

bool cw_links_find(const cw_links *links, cw_address address, cw_vertex *id) {
    uint32_t at = place_of(links, address);
    if (at == links->stats.nodes || links->nodes[links->by_address[at]].address != address) {
        return false;
    }
    *id = links->by_address[at];
    return true;
}

void cw_table_add_node(cw_links *links, cw_vertex id, cw_address address) {
    uint32_t at = place_of(links, address);
    uint16_t *place = links->by_address + at;
    memmove(place + 1, place, (links->stats.nodes++ - at) * sizeof *place);
    *place = (uint16_t)id;
    links->nodes[id] = (cw_table_node){.address = address,
                                       .first = CW_NO_SLOT,
                                       .flags = CW_NODE_USED | CW_NODE_CHANGED,
                                       .held = CW_REACH_CUT_OFF,
                                       .normal = CW_REACH_CUT_OFF};
}

void cw_table_remove_node(cw_links *links, cw_vertex id) {
    uint32_t at = place_of(links, links->nodes[id].address);
    uint16_t *place = links->by_address + at;
    memmove(place, place + 1, (--links->stats.nodes - at) * sizeof *place);
    links->nodes[id] = (cw_table_node){.flags = CW_NODE_CHANGED};
}

/* What leads to that link, or would. */
static uint16_t *way_to(const cw_links *links, cw_vertex low, cw_vertex high) {
    uint16_t *way = &links->nodes[low].first;
    while (*way != CW_NO_SLOT && links->slots[*way].end[1] < high) {
        way = &links->slots[*way].next;
    }
    return way;
}

cw_table_link *cw_table_find_link(const cw_links *links, cw_vertex low, cw_vertex high) {
    uint16_t slot = *way_to(links, low, high);
    return slot != CW_NO_SLOT && links->slots[slot].end[1] == high ? &links->slots[slot] : NULL;
}

cw_table_link *cw_table_add_link(cw_links *links, cw_vertex low, cw_vertex high) {
    uint16_t slot = links->free_slot;
    if (slot == CW_NO_SLOT) {
        return NULL;
    }
    uint16_t *way = way_to(links, low, high);
    cw_table_link *link = &links->slots[slot];
    links->free_slot = link->next;
    *link = (cw_table_link){.end = {(uint16_t)low, (uint16_t)high}, .next = *way};
    *way = slot;
    links->nodes[low].degree++;
    links->nodes[high].degree++;
    links->stats.links++;
    return link;
}

void cw_table_remove_link(cw_links *links, cw_table_link *link) {
    uint16_t *way = way_to(links, link->end[0], link->end[1]);
    uint16_t slot = *way;
    *way = link->next;
    links->nodes[link->end[0]].degree--;
    links->nodes[link->end[1]].degree--;
    links->stats.links--;
    *link = (cw_table_link){.next = links->free_slot};
    links->free_slot = slot;
}

cw_status cw_table_send_gateways(cw_links *links) {
    cw_vertex gateways[CW_LINKS_MAX_GATEWAYS];
    size_t count = 0;
    for (cw_vertex id = 0; id < links->max_nodes; id++) {
        if ((links->nodes[id].flags & CW_NODE_GATEWAY) != 0) {
            if (count == CW_LINKS_MAX_GATEWAYS) {
                return CW_ERR_FULL;
            }
            gateways[count++] = id;
        }
    }
    return cw_set_gateways(links->sparsifier, gateways, count);
}

bool cw_links_node(const cw_links *links, cw_vertex id, cw_node *node) {
    if (id >= links->max_nodes || (links->nodes[id].flags & CW_NODE_USED) == 0) {
        return false;
    }
    const cw_table_node *own = &links->nodes[id];
    *node = (cw_node){own->address, (cw_reach_state)own->held, (cw_reach_state)own->normal,
                      (own->flags & CW_NODE_GATEWAY) != 0};
    return true;
}

cw_links_stats cw_links_get_stats(const cw_links *links) { return links->stats; }
