#include "witness/record.h"

#include "support/bytes.h"

enum { HEAD_ONTO_EDGE = 0x08, HEAD_MORE = 0x10, HEAD_VERDICT = 0x20, HEAD_REPAIR_PENDING = 0x40 };

static uint8_t *put_update(uint8_t *out, const cw_update *update) {
    uint32_t fields = cw_update_fields(update->kind);
    out = fields > 0 ? cw_put_varint(out, update->u) : out;
    out = fields > 1 ? cw_put_varint(out, update->v) : out;
    return fields > 2 ? cw_put_varint(out, update->capacity) : out;
}

static uint8_t *put_forest(uint8_t *out, cw_forest forest) {
    *out++ = cw_level_of(forest);
    *out++ = cw_index_of(forest);
    return out;
}

static uint8_t *put_placement(uint8_t *out, const cw_placement *placement) {
    *out++ = placement->flags;
    /* Any other placement is of the update's own edge, under its old ends or its new ones. */
    if ((placement->flags & CW_PLACEMENT_PROMOTE) != 0) {
        out = cw_put_varint(cw_put_varint(out, placement->end[0]), placement->end[1]);
    }
    if ((placement->flags & CW_PLACEMENT_CUT) != 0) {
        out = put_forest(out, placement->from);
    }
    if ((placement->flags & CW_PLACEMENT_LINK) != 0) {
        out = put_forest(out, placement->to);
    }
    return (placement->flags & CW_PLACEMENT_WEIGHT) != 0 ? cw_put_varint(out, placement->weight)
                                                         : out;
}

size_t cw_record_encode(uint8_t *out, const cw_update *update, const cw_sampler *sampler,
                        const cw_verdict *verdict, const uint32_t *states_digest) {
    const uint8_t *start = out;
    const cw_recourse *recourse = &sampler->delta.recourse;
    bool onto_edge = update->kind == CW_UPDATE_MOVE && sampler->delta.moved_edges == 0;
    *out++ = CW_RECORD_VERSION;
    *out++ = (uint8_t)(update->kind | (onto_edge ? HEAD_ONTO_EDGE : 0) |
                       (update->more ? HEAD_MORE : 0) | (verdict != NULL ? HEAD_VERDICT : 0) |
                       (cw_backlog_is_empty(&sampler->backlog) ? 0 : HEAD_REPAIR_PENDING));
    out = put_update(cw_put_varint(out, sampler->delta.epoch), update);
    *out++ = (uint8_t)sampler->placement_count;
    for (uint32_t at = 0; at < sampler->placement_count; at++) {
        out = put_placement(out, &sampler->placements[at]);
    }
    out = cw_put_varint(out, recourse->h_edge_changes);
    out = cw_put_varint(out, recourse->forest_swaps);
    out = cw_put_varint(out, recourse->scan_steps);
    out = cw_put_varint(out, recourse->rebuilds_triggered);
    if (verdict != NULL) {
        *out++ = (uint8_t)verdict->decision;
        out = cw_put_varint(cw_put_varint(out, verdict->lower), verdict->upper);
    }
    out = states_digest != NULL ? cw_put_varint(out, *states_digest) : out;
    return (size_t)(out - start);
}
