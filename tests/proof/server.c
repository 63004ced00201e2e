/* The server, by induction. It is either fresh, or has had a session. From any such state, any
 * bytes raise no run-time error, and leave it in such a state. */
#include "any.h"
#include "any_core.h"
#include "buffer_sizes.h"
#include "wire/session.h"

/* Apart, so that running from one buffer into the next is an error too. */
static uint8_t request[REQUEST_BYTES + CW_CRC_BYTES];
static uint8_t batch[REQUEST_BYTES];
static uint8_t reply[REPLY_BYTES + CW_CRC_BYTES];
static uint8_t arena[4096];
static cw_server server;
static cw_server_setup setup;

static size_t read_in(void *context, uint8_t *bytes, size_t room) {
    (void)context;
    prove_writable(bytes, room);
    any_bytes(bytes, room);
    /* One byte may end the fresh state, and the other half of the proof takes the next. */
    return server.sparsifier == NULL ? 1 : any_u32();
}

static void write_out(void *context, const uint8_t *bytes, size_t count) {
    (void)context;
    prove_readable(bytes, count);
}

static uint32_t count(void *context) {
    (void)context;
    return any_u32();
}

static void take_any_state(void) {
    setup = (cw_server_setup){.read = read_in,
                              .write = write_out,
                              .clock = any_bool() ? count : NULL,
                              .overruns = any_bool() ? count : NULL,
                              .name = "a name that is longer than the server sends",
                              .default_vertices = any_u32(),
                              .request_bytes = REQUEST_BYTES,
                              .reply_bytes = REPLY_BYTES};
    any_core_state();
    any_bytes(request, sizeof request);
    any_bytes(batch, sizeof batch);
    any_bytes(reply, sizeof reply);
    server = (cw_server){
        .setup = &setup,
        .deframer = {request, sizeof request, any_between(0, sizeof request), any_byte(),
                     any_bool(), any_bool(), any_bool()},
        .damaged_frames = any_u32(),
        .session = any_u32(),
        .sequence = (uint16_t)any_u32(),
        .reply = {reply, any_between(0, REPLY_BYTES), REPLY_BYTES},
        .arena = arena,
        .arena_bytes = sizeof arena,
        .sparsifier = &core,
        .events = any_u32(),
        .batch_bytes = batch,
        .batch = {batch, any_between(0, REQUEST_BYTES), any_between(0, REQUEST_BYTES), any_bool()},
        .wanted = any_byte(),
        .must_pause = any_bool(),
        .fills_arena = any_bool(),
        .clock_started = any_u32(),
        .cursor = {{any_u32(), any_u32(), any_u32()}},
        .listing = any_byte()};
}

static void prove_buffers_in_bounds(void) {
    suggest_bounds();
    prove(server.setup == &setup && server.batch_bytes == batch);
    prove(server.arena == arena && server.arena_bytes == sizeof arena);
    prove(server.deframer.bytes == request && server.deframer.room == sizeof request);
    prove(server.deframer.count <= sizeof request);
    prove(server.reply.start == reply && server.reply.end == REPLY_BYTES);
    prove(server.reply.at <= REPLY_BYTES);
    prove(server.batch.at <= REQUEST_BYTES && server.batch.end <= REQUEST_BYTES);
}

static bool has_core(void) { return server.sparsifier == &core && server.batch.start == batch; }

void poll_when_fresh(void) {
    take_any_state();
    server.session = 0;
    server.sparsifier = NULL;
    server.batch.start = NULL;
    (void)cw_server_poll(&server);
    prove_buffers_in_bounds();
    prove(has_core() || (server.sparsifier == NULL && server.session == 0));
}

void poll_after_a_session(void) {
    take_any_state();
    (void)cw_server_poll(&server);
    prove_buffers_in_bounds();
    prove(has_core());
}
