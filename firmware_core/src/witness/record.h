/* Layer 5: the encoding of one epoch. docs/log-format.md specifies it. */
#ifndef CW_RECORD_H
#define CW_RECORD_H

#include "sample/repair.h"

#define CW_RECORD_VERSION 1u

/* How many of u, v and capacity an update of this kind has, in a record and on the wire. */
CW_INLINE uint32_t cw_update_fields(uint32_t kind) {
    static const uint8_t fields[] = {3, 2, 1, 1, 0, 0, 3, 2};
    return kind < sizeof fields ? fields[kind] : 0;
}

/* `verdict` is NULL unless the decision changed. Returns the bytes written: at most 31 of head,
 * 18 placements of 24, 9 of recourse and 19 of verdict, which with a length fit
 * CW_RECORD_MAX_BYTES. */
size_t cw_record_encode(uint8_t *out, const cw_update *update, const cw_sampler *sampler,
                        const cw_verdict *verdict, const uint32_t *states_digest);

#endif
