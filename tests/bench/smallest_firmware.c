/* The least that is of use on a Cortex-M, from the reset vector on: links go in, time passes, and
 * an answer comes out. That is the gate's verdict, or in a build without the gate a node's state.
 * tools/footprint.py measures it. */
#include "cutwatch/cutwatch.h"

#define NODES 100
#define LINKS 500

/* Stands for the radio, and for the alarm line. */
extern volatile struct {
    cw_vertex u;
    cw_vertex v;
    uint32_t quality;
    uint32_t answer;
} port;

/* cw_init clears it, so nothing else need be set up before reset_handler. */
static unsigned char arena[CW_ARENA_SIZE(NODES, LINKS)];

void reset_handler(void) {
    const cw_limits limits = {NODES, LINKS, 0};
    cw_config config = cw_default_config();
    cw_sparsifier *sp;
    config.threshold = 100;
    config.gate_budget = 200;
    cw_status status = cw_init(&sp, arena, sizeof arena, &limits, &config);
#ifdef CW_REACH_ONLY
    const cw_vertex gateway = 0;
    status = status == CW_OK ? cw_set_gateways(sp, &gateway, 1) : status;
#endif
    while (status == CW_OK) {
        uint32_t quality = port.quality;
        (void)(quality > 0 ? cw_insert(sp, port.u, port.v, quality)
                           : cw_delete(sp, port.u, port.v));
        status = cw_tick(sp);
#ifdef CW_REACH_ONLY
        port.answer = cw_state(sp, port.u);
#else
        port.answer = cw_get_verdict(sp).decision;
#endif
    }
}

extern unsigned char stack_top[];

const struct {
    void *stack;
    void (*reset)(void);
} vectors = {stack_top, reset_handler};
