/* libFuzzer target for the server. Random bytes would never pass the checksum, so the input is a
 * series of pieces, each a control byte and up to 63 bytes that go in raw or as a framed request.
 */
#include "testing.h"
#include "wire/session.h"

enum { LENGTH = 0x3f, RAW = 0x40, OWN_HEADER = 0x80 };
/* The first byte says how the session starts. */
enum { ALL_EDGES = 1, WITH_GATEWAYS = 2, WITH_WARNING = 4 };

typedef struct {
    uint8_t bytes[512];
    size_t count;
    size_t taken;
} line;

static line to_server;
static uint32_t ticks;

static size_t take(void *context, uint8_t *bytes, size_t room) {
    size_t count = (size_t)cw_min(room, to_server.count - to_server.taken);
    (void)context;
    memcpy(bytes, to_server.bytes + to_server.taken, count);
    to_server.taken += count;
    return count;
}

static void queue(void *context, const uint8_t *bytes, size_t count) {
    (void)context;
    memcpy(to_server.bytes + to_server.count, bytes, count);
    to_server.count += count;
}

/* Whatever comes in, only good frames go out. */
static void check_reply(void *context, const uint8_t *bytes, size_t count) {
    uint32_t payload_bytes = 0;
    for (size_t at = 0; at < count; at++) {
        CHECK(cw_deframer_feed(context, bytes[at], &payload_bytes) != CW_FRAME_DAMAGED);
    }
}

static uint32_t count_ticks(void *context) {
    (void)context;
    return ticks += 1000;
}

static void deliver(cw_server *server, uint8_t control, const uint8_t *piece, size_t bytes) {
    static const cw_server_setup host = {.write = queue};
    uint8_t payload[CW_HEADER_BYTES + LENGTH + CW_CRC_BYTES] = {CW_PROTOCOL_VERSION};
    size_t header = (control & OWN_HEADER) != 0 ? 0 : CW_HEADER_BYTES - 1;
    bool opens = bytes > 0 && piece[0] == CW_COMMAND_OPEN;
    cw_put_u32(payload + 1, server->session + (opens ? 1 : 0));
    payload[5] = (uint8_t)(server->sequence + 1);
    payload[6] = (uint8_t)((server->sequence + 1) >> 8);
    memcpy(payload + header, piece, bytes);
    to_server.count = to_server.taken = 0;
    if ((control & RAW) != 0) {
        queue(NULL, piece, bytes);
    } else {
        cw_frame_send(&host, payload, header + bytes);
    }
    while (cw_server_poll(server)) {
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* 24 vertices, 60 edges, threshold 3, one forest a level and small budgets. */
    uint8_t opening[] = {CW_COMMAND_OPEN, 24, 60, 0, 7, 3, 1, 2, 3, 3, 9, 4, 0, 8, 0};
    static const uint8_t gateways[] = {CW_COMMAND_SET_GATEWAYS, 0, 0, 1};
    static const uint8_t observing[] = {CW_COMMAND_OBSERVE, CW_EVENT_REACH | CW_EVENT_WARNING};
    static const uint8_t warning[] = {CW_COMMAND_SET_WARNING_THRESHOLD, 5};
    uint8_t start = size > 0 ? data[0] : 0;
    static uint8_t memory[32768];
    static uint8_t reply[CW_SERVER_MIN_REPLY_BYTES + CW_CRC_BYTES];
    cw_deframer replies = {.bytes = reply, .room = sizeof reply};
    const cw_server_setup setup = {.read = take,
                                   .write = check_reply,
                                   .clock = count_ticks,
                                   .context = &replies,
                                   .default_vertices = 16,
                                   .request_bytes = CW_SERVER_MIN_REQUEST_BYTES,
                                   .reply_bytes = CW_SERVER_MIN_REPLY_BYTES};
    cw_server *server = NULL;
    CHECK(cw_server_init(&server, memory, sizeof memory, &setup) == CW_OK);
    opening[2] = (start & ALL_EDGES) != 0 ? 0 : opening[2];
    deliver(server, 0, opening, sizeof opening);
    CHECK(server->sparsifier != NULL);
    if ((start & WITH_GATEWAYS) != 0) {
        deliver(server, 0, observing, sizeof observing);
        deliver(server, 0, gateways, sizeof gateways);
        CHECK(server->reply.start[CW_HEADER_BYTES - 1] == CW_OK);
    }
    if ((start & WITH_WARNING) != 0) {
        deliver(server, 0, observing, sizeof observing);
        deliver(server, 0, warning, sizeof warning);
    }
    for (size_t at = 1; at < size;) {
        uint8_t control = data[at++];
        size_t bytes = (size_t)cw_min(control & LENGTH, size - at);
        deliver(server, control, data + at, bytes);
        at += bytes;
    }
    check_invariants(server->sparsifier);
    return 0;
}
