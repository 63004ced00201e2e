/* The server's state, and the handlers that its dispatcher calls. */
#ifndef CW_SESSION_H
#define CW_SESSION_H

#include "wire/codec.h"
#include "wire/frame.h"

enum {
    CW_COMMAND_HELLO = 0,
    CW_COMMAND_OPEN = 1,
    CW_COMMAND_APPLY = 2,
    CW_COMMAND_CONTINUE = 3,
    CW_COMMAND_STATE = 4,
    CW_COMMAND_MIN_CUT = 5,
    CW_COMMAND_ESTIMATE_MIN_CUT = 6,
    CW_COMMAND_CUT_VALUE = 7,
    CW_COMMAND_LIST = 8,
    CW_COMMAND_CAPACITY = 9,
    CW_COMMAND_OBSERVE = 10,
    CW_COMMAND_READ_WITNESS = 11,
    CW_COMMAND_RESUME = 12,
    CW_COMMAND_CHECK = 13,
    CW_COMMAND_SET_GATEWAYS = 14,
    CW_COMMAND_SET_THRESHOLD = 15,
    CW_COMMAND_CONNECTED = 16,
    CW_COMMAND_REACH_STATE = 17,
    CW_COMMAND_SET_WARNING_THRESHOLD = 18,
    CW_COMMAND_MIN_CUT_WITHIN = 19,
    CW_COMMAND_SAMPLE_DRIFT = 20
};

/* A reply's status is a cw_status or one of these. */
enum {
    CW_WIRE_DAMAGED = 0x80,
    CW_WIRE_VERSION = 0x81,
    CW_WIRE_NO_SESSION = 0x82,
    CW_WIRE_UNKNOWN_COMMAND = 0x83,
    CW_WIRE_MALFORMED = 0x84
};

/* Version, session, sequence number, and the command or status. */
#define CW_HEADER_BYTES 8u

struct cw_server {
    cw_writer reply; /* Kept, so that a repeated request gets it again. */
    const cw_server_setup *setup;
    cw_deframer deframer;
    uint32_t damaged_frames;

    uint32_t session; /* 0 until one is opened. */
    uint16_t sequence;

    void *arena;
    size_t arena_bytes;
    cw_sparsifier *sparsifier;
    unsigned events;

    uint8_t *batch_bytes;
    cw_reader batch; /* What remains of it. */
    uint8_t wanted;
    bool must_pause;
    bool fills_arena; /* The host asked for all the edges that fit. */
    uint32_t clock_started;

    cw_cursor cursor;
    uint8_t listing;
};

/* Each reads its arguments, writes the reply's body and returns its status. */
uint8_t cw_serve_hello(cw_server *server, cw_writer *reply);
uint8_t cw_serve_open(cw_server *server, cw_reader *request, cw_writer *reply);
uint8_t cw_serve_apply(cw_server *server, cw_reader *request);
uint8_t cw_serve_continue(cw_server *server);
uint8_t cw_serve_gate(cw_server *server, uint8_t command, cw_reader *request);
uint8_t cw_serve_set_gateways(cw_server *server, cw_reader *request);
uint8_t cw_serve_observe(cw_server *server, cw_reader *request);
uint8_t cw_serve_query(cw_server *server, uint8_t command, cw_reader *request);

/* False at the end, or at an id that is out of range. */
bool cw_read_vertex(const cw_server *server, cw_reader *ids, cw_vertex *v);

/* Checks the rest of a request as vertex ids, and leaves it unread. */
uint8_t cw_check_vertices(const cw_server *server, cw_reader ids);

void cw_write_verdict(cw_writer *writer, const cw_sparsifier *sparsifier);
void cw_write_position(cw_writer *writer, const cw_sparsifier *sparsifier);

#endif
