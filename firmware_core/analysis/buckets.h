/* A priority queue of growing keys in which every step is O(1). It tells keys apart only by their
 * first few bits: all below 64, and larger ones if they differ by a part in 32. */
#ifndef CW_BUCKETS_H
#define CW_BUCKETS_H

#include "support/base.h"

#define CW_NO_ITEM UINT32_MAX
#define CW_BUCKET_BITS 5u
#define CW_BUCKETS ((65u - CW_BUCKET_BITS) << CW_BUCKET_BITS)

/* Each bucket is a ring through a head of its own. One that is in no bucket is a ring by itself. */
typedef struct {
    uint64_t key;
    uint32_t next;
    uint32_t previous;
} cw_bucket_item;

typedef struct {
    cw_bucket_item *items; /* The heads follow them. */
    size_t item_count;
    size_t top_word;
    uint64_t may_hold[CW_BUCKETS / 64]; /* A bit for each bucket. */
} cw_buckets;

/* x must not be 0. */
static inline uint32_t cw_highest_bit(uint64_t x) { return 63u - (uint32_t)__builtin_clzll(x); }

static inline uint32_t cw_lowest_bit(uint64_t x) { return (uint32_t)__builtin_ctzll(x); }

static inline void cw_buckets_clear(cw_buckets *queue, uint32_t item_count) {
    *queue = (cw_buckets){.items = queue->items, .item_count = item_count};
    for (uint32_t at = 0; at < item_count + CW_BUCKETS; at++) {
        queue->items[at] = (cw_bucket_item){0, at, at};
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

/* Adds to an item's key, and returns that. An item is queued by its first gain, and comes last in
 * any bucket that it enters. */
static inline uint64_t cw_buckets_raise(cw_buckets *queue, uint32_t item, uint64_t gain) {
    uint64_t before = queue->items[item].key;
    uint64_t key = queue->items[item].key = before + gain;
    uint32_t bucket = cw_bucket_of(key);
    if (bucket == cw_bucket_of(before)) {
        return key;
    }
    uint32_t head = (uint32_t)queue->item_count + bucket;
    cw_buckets_unlink(queue, item);
    uint32_t last = queue->items[head].previous;
    queue->items[item] = (cw_bucket_item){key, head, last};
    queue->items[last].next = queue->items[head].previous = item;
    queue->may_hold[bucket / 64] |= (uint64_t)1 << bucket % 64;
    queue->top_word = (size_t)cw_max(queue->top_word, bucket / 64);
    return key;
}

/* The first in the highest bucket, or CW_NO_ITEM. */
static inline uint32_t cw_buckets_first(cw_buckets *queue) {
    for (;;) {
        uint64_t *word = &queue->may_hold[queue->top_word];
        if (*word != 0) {
            uint32_t bit = cw_highest_bit(*word);
            uint32_t item = queue->items[queue->item_count + 64 * queue->top_word + bit].next;
            if (item < queue->item_count) {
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
