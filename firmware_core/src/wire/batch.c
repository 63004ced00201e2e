/* The commands that raise events: APPLY, CONTINUE, and those for the gate and the gateways.
 *
 * A batch stops when the reply might not hold another epoch, or after news of the cut, which the
 * host may want to list before it changes. The server keeps the rest for CONTINUE. */
#include "api/sparsifier.h"
#include "wire/session.h"

enum { WANT_RECORDS = 1, WANT_DIGESTS = 2, WANT_TICKS = 4 };
enum { ITEM_END, ITEM_RECORD, ITEM_DIGEST, ITEM_TICKS, ITEM_EVENT };
enum { GATEWAYS_ADD = 1, GATEWAYS_MORE = 2 };
enum { TAG_KIND = 0x0f, TAG_MORE = 0x10 };

#define HOST_EVENTS                                                                                \
    (CW_EVENT_DECISION | CW_EVENT_MIN_CUT | CW_EVENT_WEAK | CW_EVENT_HEALED | CW_EVENT_REACH |     \
     CW_EVENT_CUT | CW_EVENT_WARNING)
#define END_BYTES 58u
#define CUT_EVENT_BYTES 42u
#define BARE_EVENT_BYTES 13u
#define SET_EVENT_BYTES 22u /* And 5 a vertex. */

/* The most that one epoch and the end can add. An epoch reports at most two single vertices and
 * four larger sets. */
static size_t reserve(const cw_server *server) {
    size_t bytes = END_BYTES + 2 * CUT_EVENT_BYTES + 2 * BARE_EVENT_BYTES + 11 + 6;
    if ((server->wanted & WANT_RECORDS) != 0) {
        bytes += CW_RECORD_MAX_BYTES;
    }
    if ((server->events & (CW_EVENT_WEAK | CW_EVENT_HEALED)) != 0) {
        bytes +=
            6 * SET_EVENT_BYTES + 5 * (2 + 4 * (size_t)server->sparsifier->config.boundary_size);
    }
    return bytes;
}

static uint32_t now(const cw_server *server) {
    if ((server->wanted & WANT_TICKS) == 0 || server->setup->clock == NULL) {
        return 0;
    }
    return server->setup->clock(server->setup->context);
}

CW_OUT_OF_LINE static void write_item(cw_server *server, uint8_t item, uint64_t value) {
    cw_write_varint32(&server->reply, item);
    cw_write_varint(&server->reply, value);
}

static void write_epoch(cw_server *server, const cw_event *event) {
    uint32_t paused = now(server);
    if ((server->wanted & WANT_RECORDS) != 0) {
        write_item(server, ITEM_RECORD, event->record_bytes);
        cw_write_bytes(&server->reply, event->record, event->record_bytes);
    }
    if ((server->wanted & WANT_DIGESTS) != 0) {
        write_item(server, ITEM_DIGEST, cw_digest(server->sparsifier));
    }
    server->clock_started += now(server) - paused;
}

static bool on_event(void *context, const cw_event *event) {
    cw_server *server = context;
    if (event->kind == CW_EVENT_UPDATE) {
        write_epoch(server, event);
        return true;
    }
    write_item(server, ITEM_EVENT, (uint64_t)event->kind);
    cw_write_varint(&server->reply, event->epoch);
    if (event->vertices == NULL) {
        if ((event->kind & (CW_EVENT_REACH | CW_EVENT_WARNING)) == 0) {
            cw_write_verdict(&server->reply, server->sparsifier);
        }
        server->must_pause = true;
        return true;
    }
    cw_write_varint(&server->reply, event->value);
    cw_write_varint32(&server->reply, (uint32_t)event->vertex_count);
    for (size_t at = 0; at < event->vertex_count; at++) {
        cw_write_varint32(&server->reply, event->vertices[at]);
    }
    return true;
}

static void observe(cw_server *server) {
    cw_observe(server->sparsifier, server->events | CW_EVENT_UPDATE, on_event, server);
}

static cw_update read_update(cw_reader *reader) {
    uint8_t tag = cw_read_byte(reader);
    cw_update update = {.kind = tag & TAG_KIND, .more = (tag & TAG_MORE) != 0};
    reader->failed = reader->failed || (tag & ~TAG_MORE) > CW_UPDATE_MERGE;
    uint32_t fields = cw_update_fields(update.kind);
    if (fields > 0) {
        update.u = cw_read_varint32(reader);
    }
    if (fields > 1) {
        update.v = cw_read_varint32(reader);
    }
    if (fields > 2) {
        update.capacity = cw_read_varint(reader);
    }
    return update;
}

/* Takes one epoch at most, since every epoch asks for a pause. */
static cw_status step(cw_server *server, uint32_t *completed) {
    const uint32_t before = server->batch.at;
    const cw_update update = read_update(&server->batch);
    uint64_t epoch = cw_epoch(server->sparsifier);
    size_t applied = 0;
    server->clock_started = now(server);
    cw_status status = cw_apply_many(server->sparsifier, &update, 1, &applied);
    uint32_t ticks = now(server) - server->clock_started;
    if ((server->wanted & WANT_TICKS) != 0 && cw_epoch(server->sparsifier) != epoch) {
        write_item(server, ITEM_TICKS, ticks);
    }
    if (applied == 1) {
        ++*completed;
    } else {
        server->batch.at = before;
    }
    return status;
}

static void write_end(cw_server *server, uint32_t completed) {
    write_item(server, ITEM_END, completed);
    cw_write_position(&server->reply, server->sparsifier);
}

uint8_t cw_serve_continue(cw_server *server) {
    cw_status status = CW_OK;
    uint32_t completed = 0;
    observe(server);
    server->must_pause = false;
    while (status == CW_OK && server->batch.at != server->batch.end && !server->must_pause &&
           cw_write_room(&server->reply) >= reserve(server)) {
        status = step(server, &completed);
    }
    if (status != CW_OK) {
        server->batch.at = server->batch.end;
    }
    write_end(server, completed);
    return (uint8_t)status;
}

uint8_t cw_serve_apply(cw_server *server, cw_reader *request) {
    uint8_t wanted = cw_read_byte(request);
    const uint32_t first = request->at;
    while (!request->failed && request->at != request->end) {
        (void)read_update(request);
    }
    if (request->failed) {
        return CW_WIRE_MALFORMED;
    }
    memcpy(server->batch_bytes, request->start, request->end);
    server->batch = (cw_reader){server->batch_bytes, first, request->end, false};
    server->wanted = wanted;
    return cw_serve_continue(server);
}

static cw_status call_gate(cw_sparsifier *sp, uint8_t command, uint64_t number, cw_drift *drift) {
    cw_verdict verdict;
    switch (command) {
    case CW_COMMAND_MIN_CUT:
        return cw_min_cut(sp, number != 0, &verdict);
    case CW_COMMAND_MIN_CUT_WITHIN:
        return cw_min_cut_within(sp, number >> 32 == 0 ? (uint32_t)number : UINT32_MAX, &verdict);
    case CW_COMMAND_SAMPLE_DRIFT:
        return cw_sample_drift(sp, drift);
    case CW_COMMAND_SET_THRESHOLD:
        return cw_set_threshold(sp, number);
    default:
        return cw_set_warning_threshold(sp, number);
    }
}

uint8_t cw_serve_gate(cw_server *server, uint8_t command, cw_reader *request) {
    uint64_t number = command == CW_COMMAND_MIN_CUT        ? cw_read_byte(request)
                      : command == CW_COMMAND_SAMPLE_DRIFT ? 0
                                                           : cw_read_varint(request);
    if (!cw_read_all(request)) {
        return CW_WIRE_MALFORMED;
    }
    cw_drift drift = {0, 0, false};
    observe(server);
    cw_status status = call_gate(server->sparsifier, command, number, &drift);
    write_end(server, 0);
    if (command != CW_COMMAND_SET_THRESHOLD) {
        cw_write_verdict(&server->reply, server->sparsifier);
    }
    if (drift.is_complete) {
        cw_write_varint(&server->reply, drift.on_h);
    }
    return (uint8_t)status;
}

/* A session that took all the edges that fit gives up the last slots of its pool, if unused. */
static void make_room_for_reach(const cw_server *server) {
    cw_sparsifier *sp = server->sparsifier;
    cw_store *store = &sp->store;
    size_t bytes = cw_reach_size(store->max_vertices);
    size_t slots = bytes / CW_SLOT_BYTES + 1;
    if (sp->reach == NULL && bytes > sp->spare_bytes && server->fills_arena &&
        slots < store->max_edges - store->last_slot) {
        store->max_edges -= (uint32_t)slots;
        cw_attach_reach(sp, (uint8_t *)&store->edges[store->max_edges + 1]);
    }
}

uint8_t cw_serve_set_gateways(cw_server *server, cw_reader *request) {
    cw_sparsifier *sp = server->sparsifier;
    uint8_t flags = cw_read_byte(request);
    uint8_t status = cw_check_vertices(server, *request);
    if (status != CW_OK) {
        return status;
    }
    observe(server);
    make_room_for_reach(server);
    status = (uint8_t)cw_open_gateways(sp, (flags & GATEWAYS_ADD) != 0);
    if (status == CW_OK) {
        for (cw_vertex v = 0; cw_read_vertex(server, request, &v);) {
            cw_add_gateway(sp, v);
        }
        cw_judge_afresh(sp, (flags & GATEWAYS_MORE) != 0);
    }
    write_end(server, 0);
    cw_write_varint32(&server->reply, sp->store.max_edges);
    return status;
}

uint8_t cw_serve_observe(cw_server *server, cw_reader *request) {
    uint8_t events = cw_read_byte(request);
    if (!cw_read_all(request)) {
        return CW_WIRE_MALFORMED;
    }
    server->events = events & HOST_EVENTS;
    observe(server);
    cw_write_varint32(&server->reply, server->events);
    return CW_OK;
}
