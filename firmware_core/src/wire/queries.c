/* The commands that raise no events. */
#include "api/sparsifier.h"
#include "wire/session.h"

enum { CUT_FIRST = 1, CUT_LAST = 2, CUT_ON_H = 4 };
enum { LIST_VERTICES = 3, LIST_GROUP_EDGES = 5, LIST_REACH = 6, LIST_COUNT = 8 };

#define LISTED_ITEM_BYTES 20u
#define PROBLEM_MAX_BYTES 100u

void cw_write_verdict(cw_writer *writer, const cw_sparsifier *sparsifier) {
    cw_verdict verdict = cw_get_verdict(sparsifier);
    cw_write_varint(writer, verdict.lower);
    cw_write_varint(writer, verdict.upper);
    cw_write_varint(writer, verdict.revision);
    cw_write_varint32(writer, (uint32_t)verdict.decision);
    cw_write_varint32(writer, (uint32_t)verdict.tier);
}

void cw_write_position(cw_writer *writer, const cw_sparsifier *sparsifier) {
    uint8_t head[CW_HASH_BYTES];
    cw_witness_head(sparsifier, head);
    cw_write_varint(writer, cw_epoch(sparsifier));
    cw_write_varint(writer, cw_digest(sparsifier));
    cw_write_bytes(writer, head, sizeof head);
}

static uint8_t serve_state(cw_server *server) {
    cw_writer *reply = &server->reply;
    cw_stats stats;
    cw_get_stats(server->sparsifier, &stats);
    cw_write_position(reply, server->sparsifier);
    cw_write_varint32(reply, cw_settled(server->sparsifier) ? 1 : 0);
    cw_write_verdict(reply, server->sparsifier);
    /* cw_stats is 64-bit counters throughout, and travels in their order. */
    for (size_t at = 0; at < sizeof stats; at += sizeof(uint64_t)) {
        uint64_t counter = 0;
        memcpy(&counter, (const uint8_t *)&stats + at, sizeof counter);
        cw_write_varint(reply, counter);
    }
    return CW_OK;
}

static uint8_t serve_estimate_min_cut(cw_server *server) {
    cw_capacity value = 0;
    cw_status status = cw_estimate_min_cut(server->sparsifier, &value);
    cw_write_varint(&server->reply, value);
    return (uint8_t)status;
}

static uint8_t serve_check(cw_server *server) {
    cw_write_text(&server->reply, cw_check(server->sparsifier), PROBLEM_MAX_BYTES);
    return CW_OK;
}

static uint8_t serve_read_witness(cw_server *server) {
    cw_writer *reply = &server->reply;
    uint64_t missed = 0;
    cw_witness_read(server->sparsifier, NULL, 0, &missed);
    cw_write_varint(reply, missed);
    /* For the proof, which must pair each place with its own room. */
    /*@ split reply->at; */
    reply->at += (uint32_t)cw_witness_read(server->sparsifier, reply->start + reply->at,
                                           cw_write_room(reply), NULL);
    return CW_OK;
}

bool cw_read_vertex(const cw_server *server, cw_reader *ids, cw_vertex *v) {
    cw_vertex id = cw_read_varint32(ids);
    if (ids->failed || id >= server->sparsifier->store.max_vertices) {
        return false;
    }
    *v = id;
    return true;
}

uint8_t cw_check_vertices(const cw_server *server, cw_reader ids) {
    bool in_range = true;
    for (cw_vertex v = 0; !ids.failed && ids.at != ids.end;) {
        in_range = cw_read_vertex(server, &ids, &v) && in_range;
    }
    return ids.failed ? CW_WIRE_MALFORMED : in_range ? CW_OK : CW_ERR_VERTEX_RANGE;
}

/* A side may span several requests. */
static uint8_t serve_cut_value(cw_server *server, cw_reader *request) {
    cw_marks *marks = &server->sparsifier->marks;
    uint8_t flags = cw_read_byte(request);
    uint8_t status = cw_check_vertices(server, *request);
    if (status != CW_OK) {
        return status;
    }
    if ((flags & CUT_FIRST) != 0) {
        cw_marks_clear(marks);
    }
    for (cw_vertex v = 0; cw_read_vertex(server, request, &v);) {
        cw_marks_add(marks, v);
    }
    if ((flags & CUT_LAST) != 0) {
        cw_write_varint(&server->reply, cw_marks_take(marks, (flags & CUT_ON_H) != 0));
    }
    return CW_OK;
}

static bool write_triple(cw_server *server, uint32_t first, uint32_t second, uint64_t third) {
    cw_write_varint32(&server->reply, first);
    cw_write_varint32(&server->reply, second);
    cw_write_varint(&server->reply, third);
    return true;
}

static bool write_listed_item(cw_server *server) {
    cw_weighted_edge edge;
    if (server->listing >= LIST_REACH) {
        cw_vertex_reach item;
        cw_reach_listing listing = (cw_reach_listing)(server->listing - LIST_REACH);
        if (cw_list_reach(server->sparsifier, listing, &server->cursor, &item, 1) == 0) {
            return false;
        }
        return write_triple(server, item.vertex, item.state, item.group);
    }
    if (server->listing >= LIST_VERTICES && server->listing < LIST_GROUP_EDGES) {
        cw_vertex_listing listing = (cw_vertex_listing)(server->listing - LIST_VERTICES);
        if (cw_list_vertices(server->sparsifier, listing, &server->cursor, &edge.u, 1) == 0) {
            return false;
        }
        cw_write_varint32(&server->reply, edge.u);
        return true;
    }
    cw_edge_listing listing =
        server->listing == LIST_GROUP_EDGES ? CW_EDGES_GROUPS : (cw_edge_listing)server->listing;
    if (cw_list_edges(server->sparsifier, listing, &server->cursor, &edge, 1) == 0) {
        return false;
    }
    return write_triple(server, edge.u, edge.v, edge.weight);
}

static uint8_t serve_list(cw_server *server, cw_reader *request) {
    uint8_t listing = cw_read_byte(request);
    bool from_start = cw_read_byte(request) != 0;
    if (!cw_read_all(request) || listing >= LIST_COUNT) {
        return CW_WIRE_MALFORMED;
    }
    if (from_start || listing != server->listing) {
        server->cursor = (cw_cursor){{0}};
        server->listing = listing;
    }
    bool more = true;
    while (more && cw_write_room(&server->reply) > LISTED_ITEM_BYTES) {
        more = write_listed_item(server);
    }
    cw_write_varint32(&server->reply, more ? 1 : 0);
    return CW_OK;
}

/* The queries on one vertex or two, which give one number. */
static uint8_t serve_lookup(cw_server *server, uint8_t command, cw_reader *request) {
    cw_vertex u = cw_read_varint32(request);
    cw_vertex v = command == CW_COMMAND_REACH_STATE ? u : cw_read_varint32(request);
    bool connected = false;
    cw_status status = CW_OK;
    if (!cw_read_all(request)) {
        return CW_WIRE_MALFORMED;
    }
    if (command == CW_COMMAND_CONNECTED) {
        status = cw_connected(server->sparsifier, u, v, &connected);
        cw_write_varint32(&server->reply, connected ? 1 : 0);
    } else if (command == CW_COMMAND_REACH_STATE) {
        cw_write_varint32(&server->reply, (uint32_t)cw_state(server->sparsifier, u));
    } else {
        cw_write_varint(&server->reply, cw_edge_capacity(server->sparsifier, u, v));
    }
    return (uint8_t)status;
}

static uint8_t serve_resume(cw_server *server, cw_reader *request) {
    uint64_t epoch = cw_read_varint(request);
    uint8_t head[CW_HASH_BYTES] = {0};
    cw_read_bytes(request, head, sizeof head);
    return cw_read_all(request) ? (uint8_t)cw_resume(server->sparsifier, epoch, head)
                                : CW_WIRE_MALFORMED;
}

uint8_t cw_serve_query(cw_server *server, uint8_t command, cw_reader *request) {
    bool is_bare = cw_read_all(request);
    switch (command) {
    case CW_COMMAND_STATE:
        return is_bare ? serve_state(server) : CW_WIRE_MALFORMED;
    case CW_COMMAND_ESTIMATE_MIN_CUT:
        return is_bare ? serve_estimate_min_cut(server) : CW_WIRE_MALFORMED;
    case CW_COMMAND_CHECK:
        return is_bare ? serve_check(server) : CW_WIRE_MALFORMED;
    case CW_COMMAND_READ_WITNESS:
        return is_bare ? serve_read_witness(server) : CW_WIRE_MALFORMED;
    case CW_COMMAND_CUT_VALUE:
        return serve_cut_value(server, request);
    case CW_COMMAND_LIST:
        return serve_list(server, request);
    case CW_COMMAND_CAPACITY:
    case CW_COMMAND_CONNECTED:
    case CW_COMMAND_REACH_STATE:
        return serve_lookup(server, command, request);
    case CW_COMMAND_RESUME:
        return serve_resume(server, request);
    default:
        return CW_WIRE_UNKNOWN_COMMAND;
    }
}
