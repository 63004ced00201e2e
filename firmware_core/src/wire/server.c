/* Sessions and sequence numbers: each request is carried out once, however often it arrives. */
#include "wire/session.h"

enum { AT_VERSION = 0, AT_SESSION = 1, AT_SEQUENCE = 5, AT_CODE = 7 };

cw_status cw_server_init(cw_server **server, void *memory, size_t memory_bytes,
                         const cw_server_setup *setup) {
    if (server == NULL || memory == NULL || setup == NULL || setup->read == NULL ||
        setup->write == NULL || setup->default_vertices == 0 ||
        setup->request_bytes < CW_SERVER_MIN_REQUEST_BYTES ||
        setup->reply_bytes < CW_SERVER_MIN_REPLY_BYTES) {
        return CW_ERR_ARGUMENT;
    }
    size_t padding = (0 - (uintptr_t)memory) % CW_ALIGNMENT;
    uint64_t own_bytes = padding + sizeof(cw_server) + 2 * (uint64_t)setup->request_bytes +
                         setup->reply_bytes + 2 * (uint64_t)CW_CRC_BYTES;
    if (own_bytes > memory_bytes) {
        return CW_ERR_ARENA;
    }
    void *aligned = (uint8_t *)memory + padding;
    uint8_t *request = (uint8_t *)aligned + sizeof(cw_server);
    uint8_t *batch = request + setup->request_bytes + CW_CRC_BYTES;
    uint8_t *reply = batch + setup->request_bytes;
    *server = aligned;
    **server =
        (cw_server){.setup = setup,
                    .deframer = {.bytes = request, .room = setup->request_bytes + CW_CRC_BYTES},
                    .reply = {reply, 0, setup->reply_bytes},
                    .batch_bytes = batch,
                    .arena = (uint8_t *)memory + (size_t)own_bytes,
                    .arena_bytes = memory_bytes - (size_t)own_bytes};
    return CW_OK;
}

static void send(const cw_server *server, const cw_writer *reply, uint8_t status) {
    reply->start[AT_VERSION] = CW_PROTOCOL_VERSION;
    reply->start[AT_CODE] = status;
    cw_frame_send(server->setup, reply->start, reply->at);
}

/* A reply outside the session overwrites its request, so that the kept reply survives. */
static cw_writer reply_in_place(const cw_server *server) {
    return (cw_writer){server->deframer.bytes, CW_HEADER_BYTES, server->setup->request_bytes};
}

/* It starts as a copy of the first bytes in the request's buffer. */
static void begin_kept_reply(cw_server *server, uint16_t sequence, uint32_t bytes) {
    server->sequence = sequence;
    server->reply.at = 0;
    cw_write_bytes(&server->reply, server->deframer.bytes, bytes);
}

CW_OUT_OF_LINE static uint8_t dispatch(cw_server *server, uint8_t command, cw_reader *request) {
    switch (command) {
    case CW_COMMAND_APPLY:
        return cw_serve_apply(server, request);
    case CW_COMMAND_CONTINUE:
        return cw_read_all(request) ? cw_serve_continue(server) : CW_WIRE_MALFORMED;
    case CW_COMMAND_MIN_CUT:
    case CW_COMMAND_MIN_CUT_WITHIN:
    case CW_COMMAND_SAMPLE_DRIFT:
    case CW_COMMAND_SET_THRESHOLD:
    case CW_COMMAND_SET_WARNING_THRESHOLD:
        return cw_serve_gate(server, command, request);
    case CW_COMMAND_SET_GATEWAYS:
        return cw_serve_set_gateways(server, request);
    case CW_COMMAND_OBSERVE:
        return cw_serve_observe(server, request);
    default:
        return cw_serve_query(server, command, request);
    }
}

static void open_session(cw_server *server, uint32_t session, uint16_t sequence,
                         cw_reader *request) {
    cw_writer reply = reply_in_place(server);
    uint8_t status = cw_serve_open(server, request, &reply);
    if (status == CW_OK) {
        server->session = session;
        begin_kept_reply(server, sequence, reply.at);
    }
    send(server, status == CW_OK ? &server->reply : &reply, status);
}

static void answer(cw_server *server, uint32_t bytes) {
    const uint8_t *header = server->deframer.bytes;
    uint32_t session = cw_load_u32(header + AT_SESSION);
    uint16_t sequence = (uint16_t)(header[AT_SEQUENCE] | header[AT_SEQUENCE + 1] << 8);
    uint8_t command = header[AT_CODE];
    cw_reader request = {header, CW_HEADER_BYTES, bytes, false};
    cw_writer in_place = reply_in_place(server);
    if (command >= CW_WIRE_DAMAGED) {
        return; /* Our own complaint, echoed: answering it would never end. */
    }
    if (header[AT_VERSION] != CW_PROTOCOL_VERSION) {
        send(server, &in_place, CW_WIRE_VERSION);
    } else if (command == CW_COMMAND_HELLO) {
        uint8_t status =
            cw_read_all(&request) ? cw_serve_hello(server, &in_place) : CW_WIRE_MALFORMED;
        send(server, &in_place, status);
    } else if (session != 0 && session != server->session && command == CW_COMMAND_OPEN) {
        open_session(server, session, sequence, &request);
    } else if (session == 0 || session != server->session) {
        send(server, &in_place, CW_WIRE_NO_SESSION);
    } else if (sequence == server->sequence) {
        send(server, &server->reply, server->reply.start[AT_CODE]);
    } else if (sequence == (uint16_t)(server->sequence + 1)) {
        begin_kept_reply(server, sequence, CW_HEADER_BYTES);
        send(server, &server->reply, dispatch(server, command, &request));
    }
}

static void complain(cw_server *server) {
    cw_writer reply = reply_in_place(server);
    server->damaged_frames++;
    memset(reply.start, 0, CW_HEADER_BYTES);
    send(server, &reply, CW_WIRE_DAMAGED);
}

bool cw_server_poll(cw_server *server) {
    uint8_t bytes[32];
    size_t count = server->setup->read(server->setup->context, bytes, sizeof bytes);
    for (size_t at = 0; at < count && at < sizeof bytes; at++) {
        uint32_t payload_bytes = 0;
        cw_frame_result result = cw_deframer_feed(&server->deframer, bytes[at], &payload_bytes);
        if (result == CW_FRAME_GOOD && payload_bytes >= CW_HEADER_BYTES) {
            answer(server, payload_bytes);
        } else if (result != CW_FRAME_NONE) {
            complain(server);
        }
    }
    return count > 0;
}
