#define _POSIX_C_SOURCE 199309L /* NOLINT: the name is POSIX's. */
#include "glue.h"

#include <string.h>
#include <time.h>

/* An epoch raises at most ten events. */
#define EPOCH_EVENT_WORDS ((size_t)10 * (4 + CW_BOUNDARY_MAX_SIZE))

static uint64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000u + (uint64_t)time.tv_nsec;
}

static bool trace_epoch(glue_trace *trace, const cw_event *event) {
    if ((trace->wanted & GLUE_WANT_TICKS) != 0) {
        uint64_t time = now();
        trace->nanoseconds[trace->epochs] = time - trace->clock_before;
        trace->clock_before = time;
    }
    if ((trace->wanted & GLUE_WANT_RECORDS) != 0) {
        uint8_t *out = trace->records + trace->record_bytes;
        out[0] = (uint8_t)event->record_bytes;
        out[1] = (uint8_t)(event->record_bytes >> 8);
        memcpy(out + 2, event->record, event->record_bytes);
        trace->record_bytes += 2 + event->record_bytes;
    }
    trace->digests[trace->epochs++] = cw_digest(trace->sparsifier);
    return trace->epochs == GLUE_EPOCHS ||
           trace->record_bytes > GLUE_RECORD_BYTES - CW_RECORD_MAX_BYTES;
}

static void put(glue_trace *trace, uint64_t word) { trace->words[trace->event_words++] = word; }

static bool on_event(void *context, const cw_event *event) {
    glue_trace *trace = context;
    if (event->kind == CW_EVENT_UPDATE) {
        if (trace->hierarchy != NULL) {
            cw_hierarchy_follow(trace->hierarchy, cw_last_delta(trace->sparsifier));
        }
        return trace->wanted != 0 && trace_epoch(trace, event);
    }
    put(trace, event->kind);
    put(trace, event->epoch);
    if ((event->kind & (CW_EVENT_DECISION | CW_EVENT_MIN_CUT | CW_EVENT_CUT)) != 0) {
        cw_verdict verdict = cw_get_verdict(trace->sparsifier);
        put(trace, verdict.lower);
        put(trace, verdict.upper);
        put(trace, verdict.revision);
        put(trace, verdict.decision);
        put(trace, verdict.tier);
        return true;
    }
    if (event->kind == CW_EVENT_REACH || event->kind == CW_EVENT_WARNING) {
        return true;
    }
    put(trace, event->value);
    put(trace, event->vertex_count);
    for (size_t at = 0; at < event->vertex_count; at++) {
        put(trace, event->vertices[at]);
    }
    return trace->event_words > GLUE_EVENT_WORDS - 2 * EPOCH_EVENT_WORDS;
}

void glue_observe(glue_trace *trace, unsigned events, unsigned wanted) {
    trace->events = events;
    trace->wanted = wanted;
    bool hears_epochs = wanted != 0 || trace->hierarchy != NULL;
    cw_observe(trace->sparsifier, events | (hears_epochs ? CW_EVENT_UPDATE : 0), on_event, trace);
}

static void empty(glue_trace *trace) {
    trace->epochs = trace->record_bytes = trace->event_words = 0;
}

int glue_apply_many(glue_trace *trace, const cw_update *updates, size_t count) {
    empty(trace);
    trace->clock_before = (trace->wanted & GLUE_WANT_TICKS) != 0 ? now() : 0;
    return (int)cw_apply_many(trace->sparsifier, updates, count, &trace->applied);
}

int glue_min_cut(glue_trace *trace, bool exact) {
    empty(trace);
    return (int)cw_min_cut(trace->sparsifier, exact, &trace->verdict);
}

int glue_min_cut_within(glue_trace *trace, uint32_t epsilon_ppm) {
    empty(trace);
    return (int)cw_min_cut_within(trace->sparsifier, epsilon_ppm, &trace->verdict);
}

int glue_sample_drift(glue_trace *trace) {
    empty(trace);
    return (int)cw_sample_drift(trace->sparsifier, &trace->drift);
}

int glue_set_gateways(glue_trace *trace, const cw_vertex *gateways, size_t count) {
    empty(trace);
    return (int)cw_set_gateways(trace->sparsifier, gateways, count);
}

int glue_set_threshold(glue_trace *trace, cw_capacity threshold) {
    empty(trace);
    return (int)cw_set_threshold(trace->sparsifier, threshold);
}

int glue_set_warning_threshold(glue_trace *trace, cw_capacity warning_threshold) {
    empty(trace);
    return (int)cw_set_warning_threshold(trace->sparsifier, warning_threshold);
}

int glue_apply_one(glue_trace *trace, int kind, cw_vertex u, cw_vertex v, cw_capacity capacity) {
    const cw_update update = {capacity, u, v, (uint8_t)kind, false};
    int status = glue_apply_many(trace, &update, 1);
    if (status != CW_OK) {
        return -status;
    }
    const cw_delta *delta = cw_last_delta(trace->sparsifier);
    uint64_t *out = trace->delta;
    *out++ = delta->epoch;
    *out++ = delta->recourse.h_edge_changes;
    *out++ = delta->recourse.forest_swaps;
    *out++ = delta->recourse.scan_steps;
    *out++ = delta->recourse.rebuilds_triggered;
    for (size_t at = 0; at < delta->h_change_count; at++) {
        *out++ = delta->h_changes[at].u;
        *out++ = delta->h_changes[at].v;
        *out++ = delta->h_changes[at].weight;
    }
    return (int)(out - trace->delta);
}
