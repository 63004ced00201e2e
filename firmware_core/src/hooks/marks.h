/* The value of a cut that the caller names: mark its vertices, then total and clear them. */
#ifndef CW_MARKS_H
#define CW_MARKS_H

#include "sample/sampler.h"

typedef struct {
    const cw_sampler *sampler;
    uint8_t *bits;
    uint64_t arcs; /* At the marked vertices. */
} cw_marks;

void cw_marks_layout(cw_marks *marks, cw_arena *arena, uint32_t max_vertices);
void cw_marks_add(cw_marks *marks, cw_vertex v);
void cw_marks_clear(cw_marks *marks);

/* Both clear the marks. The first is told the marked vertices, and so can stay local. A sum on H
 * stops at UINT64_MAX. */
cw_capacity cw_marks_take_listed(cw_marks *marks, const cw_vertex *side, size_t count, bool on_h);
cw_capacity cw_marks_take(cw_marks *marks, bool on_h);

#endif
