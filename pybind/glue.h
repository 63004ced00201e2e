/* Collects what the core's observer hears into buffers, so that a batch runs without calling back
 * into Python. */
#ifndef CUTWATCH_GLUE_H
#define CUTWATCH_GLUE_H

#include "analysis.h"

#define GLUE_WANT_RECORDS 1
#define GLUE_WANT_DIGESTS 2
#define GLUE_WANT_TICKS 4
#define GLUE_EPOCHS 8192
#define GLUE_RECORD_BYTES 262144
#define GLUE_EVENT_WORDS 4096

typedef struct {
    cw_sparsifier *sparsifier;
    cw_hierarchy *hierarchy; /* If not NULL, it is shown every epoch. */
    unsigned events;
    unsigned wanted;
    size_t applied;
    size_t epochs;
    size_t record_bytes;
    size_t event_words;
    uint64_t clock_before;
    /* The latest epoch, its four figures of recourse, and u, v and weight for each change to H. */
    uint64_t delta[64];
    cw_verdict verdict;
    cw_drift drift;
    uint64_t digests[GLUE_EPOCHS];
    uint64_t nanoseconds[GLUE_EPOCHS];
    /* Each record after its 16-bit length. */
    uint8_t records[GLUE_RECORD_BYTES];
    /* Each event: kind, epoch, and then a verdict's five fields, or a set's value, size and
     * vertices, or for reach and the warning nothing. */
    uint64_t words[GLUE_EVENT_WORDS];
} glue_trace;

void glue_observe(glue_trace *trace, unsigned events, unsigned wanted);

/* Each first empties the trace. A batch pauses when the trace is nearly full, or after news of the
 * cut or of reach. */
int glue_apply_many(glue_trace *trace, const cw_update *updates, size_t count);
int glue_min_cut(glue_trace *trace, bool exact);
int glue_min_cut_within(glue_trace *trace, uint32_t epsilon_ppm);
int glue_sample_drift(glue_trace *trace);
int glue_set_gateways(glue_trace *trace, const cw_vertex *gateways, size_t count);
int glue_set_threshold(glue_trace *trace, cw_capacity threshold);
int glue_set_warning_threshold(glue_trace *trace, cw_capacity warning_threshold);

/* Returns the words of `delta` in use, or the status negated. The update must take one epoch. */
int glue_apply_one(glue_trace *trace, int kind, cw_vertex u, cw_vertex v, cw_capacity capacity);

/* The values of 64 * `words` cuts in one pass over G or H. Bit b of masks[v * words + w] puts
 * vertex v on the side of cut 64 * w + b. `tables` is zeroed scratch, of 2048 * `words` numbers. */
void glue_cut_values(const glue_trace *trace, int listing, const uint64_t *masks, size_t words,
                     uint64_t *tables, uint64_t *values);

#endif
