/* A priority queue of growing keys in which every step is O(1). It tells keys apart only by their
 * first few bits: all below 64, and larger ones if they differ by a part in 32. */
#ifndef CW_BUCKETS_H
#define CW_BUCKETS_H

#include "support/arena.h"

#define CW_NO_ITEM UINT32_MAX
#define CW_BUCKET_BITS 5u
#define CW_BUCKETS ((65u - CW_BUCKET_BITS) << CW_BUCKET_BITS)

/* Each bucket is a ring through a head of its own. One that is in no bucket is a ring by itself. */
typedef struct {
    uint64_t key;
    uint32_t next;
    uint32_t previous;
} cw_bucket_item;

/* A scan works on a copy of this, which can then stay in registers. */
typedef struct {
    cw_bucket_item *items; /* The heads follow them. */
    uint64_t *may_hold;    /* A bit for each bucket. */
    uint32_t max_items;
    uint32_t top_word;
} cw_buckets;

/* x must not be 0. */
static inline uint32_t cw_highest_bit(uint64_t x) { return 63u - (uint32_t)__builtin_clzll(x); }

static inline uint32_t cw_lowest_bit(uint64_t x) { return (uint32_t)__builtin_ctzll(x); }

static inline void cw_buckets_layout(cw_buckets *queue, cw_arena *arena, uint32_t max_items) {
    queue->items = cw_arena_take(arena, max_items + CW_BUCKETS, sizeof(cw_bucket_item));
    queue->may_hold = cw_arena_take(arena, CW_BUCKETS / 64, sizeof(uint64_t));
    queue->max_items = max_items;
}

static inline void cw_buckets_isolate(const cw_buckets *queue, uint32_t first, uint32_t count) {
    for (uint32_t at = first; at < first + count; at++) {
        queue->items[at] = (cw_bucket_item){0, at, at};
    }
}

/* The queue must be empty, so only the first use has to set up the heads. */
static inline void cw_buckets_reset(const cw_buckets *queue, uint32_t item_count) {
    cw_buckets_isolate(queue, 0, item_count);
    if (queue->items[queue->max_items].next == 0) {
        cw_buckets_isolate(queue, queue->max_items, CW_BUCKETS);
    }
}

static inline void cw_buckets_unlink(cw_buckets *queue, uint32_t item) {
    cw_bucket_item own = queue->items[item];
    queue->items[own.next].previous = own.previous;
    queue->items[own.previous].next = own.next;
}

static inline uint32_t cw_bucket_of(uint64_t key) {
    uint32_t shift = cw_highest_bit(key >> CW_BUCKET_BITS | 1);
    return (shift << CW_BUCKET_BITS) + (uint32_t)(key >> shift);
}

/* Whether they differ only below the bits that name a bucket. Some processors are slow to find a
 * highest bit, so this does without. */
static inline bool cw_share_a_bucket(uint64_t lesser, uint64_t greater) {
    uint64_t differing = lesser ^ greater;
    return (greater >> CW_BUCKET_BITS & ~differing) > differing;
}

/* Puts an item last in the bucket for a key that it has reached. */
static inline void cw_buckets_place(cw_buckets *queue, uint32_t item, uint64_t key) {
    uint32_t bucket = cw_bucket_of(key);
    uint32_t head = queue->max_items + bucket;
    cw_buckets_unlink(queue, item);
    uint32_t last = queue->items[head].previous;
    queue->items[item].next = head;
    queue->items[last].next = item;
    queue->items[item].previous = last;
    queue->items[head].previous = item;
    queue->may_hold[bucket / 64] |= (uint64_t)1 << bucket % 64;
    queue->top_word = (uint32_t)cw_max(queue->top_word, bucket / 64);
}

/* Adds more than 0 to an item's key. An item is queued by its first gain. */
static inline void cw_buckets_raise(cw_buckets *queue, uint32_t item, uint64_t gain) {
    uint64_t before = queue->items[item].key;
    uint64_t key = queue->items[item].key = before + gain;
    if (!cw_share_a_bucket(before, key)) {
        cw_buckets_place(queue, item, key);
    }
}

/* The first in the highest bucket, or CW_NO_ITEM. */
static inline uint32_t cw_buckets_first(cw_buckets *queue) {
    for (;;) {
        uint64_t *word = &queue->may_hold[queue->top_word];
        if (*word != 0) {
            uint32_t bit = cw_highest_bit(*word);
            uint32_t item = queue->items[queue->max_items + 64 * queue->top_word + bit].next;
            if (item < queue->max_items) {
                return item;
            }
            *word ^= (uint64_t)1 << bit;
        } else if (queue->top_word > 0) {
            queue->top_word--;
        } else {
            return CW_NO_ITEM;
        }
    }
}

/* Takes that one out. It must not be raised again. */
static inline uint32_t cw_buckets_take(cw_buckets *queue) {
    uint32_t item = cw_buckets_first(queue);
    if (item != CW_NO_ITEM) {
        cw_buckets_unlink(queue, item);
    }
    return item;
}

#endif
