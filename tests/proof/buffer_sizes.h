/* Each board's sizes are given in turn. */
#ifndef BUFFER_SIZES_H
#define BUFFER_SIZES_H

#ifndef REQUEST_BYTES
#define REQUEST_BYTES 240
#define REPLY_BYTES 1488
#endif

/* Eva guesses where a counter stops, and then checks its guess. These are good ones. */
static inline void suggest_bounds(void) {
    /*@ widen_hints global: "all", 32, 100, REQUEST_BYTES, REQUEST_BYTES + 4; */
    /*@ widen_hints global: "all", REPLY_BYTES, REPLY_BYTES + 4, REPLY_BYTES + 5; */
}

#endif
