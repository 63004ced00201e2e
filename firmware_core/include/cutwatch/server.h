/* The device end of the serial link: offers a sparsifier to a host. docs/protocol.md specifies the
 * bytes. No input crashes or hangs it, and only a frame with a good checksum changes anything. */
#ifndef CUTWATCH_SERVER_H
#define CUTWATCH_SERVER_H

#include "cutwatch/cutwatch.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CW_PROTOCOL_VERSION 1
#define CW_SERVER_MIN_REQUEST_BYTES 240
#define CW_SERVER_MIN_REPLY_BYTES 1488

typedef struct cw_server cw_server;

typedef enum { CW_RESET_POWER = 0, CW_RESET_FAULT = 1, CW_RESET_OTHER = 2 } cw_reset_cause;

typedef struct {
    /* Fetches the bytes that have arrived, and returns their number; 0 if there are none. */
    size_t (*read)(void *context, uint8_t *bytes, size_t room);
    /* Sends all the bytes. */
    void (*write)(void *context, const uint8_t *bytes, size_t count);
    /* Optional: a free-running counter by which the host can time updates. */
    uint32_t (*clock)(void *context);
    /* Optional: the number of bytes that the receiver has had to drop. */
    uint32_t (*overruns)(void *context);
    void *context;
    uint32_t clock_hz;
    /* For the host to show; at most 31 characters are sent. */
    const char *name;
    /* For a host that names no limits. It then gets as many edges as fit. */
    uint32_t default_vertices;
    /* The longest request. With its framing it should fit the receiver's own buffer. */
    uint32_t request_bytes;
    /* The longest reply. More means fewer round trips. */
    uint32_t reply_bytes;
    cw_reset_cause reset_cause;
    uint32_t fault_address;
} cw_server_setup;

/* The server, its buffers and the sparsifier's arena all live in `memory`. `setup` must outlive
 * the server. */
cw_status cw_server_init(cw_server **server, void *memory, size_t memory_bytes,
                         const cw_server_setup *setup);

/* Reads once, and answers the requests that this completes. Returns false if no byte came. */
bool cw_server_poll(cw_server *server);

#ifdef __cplusplus
}
#endif

#endif
