/* Any bytes as a log on flash. Whatever is made of them must be a sound graph, which can be logged
 * and read back. Most inputs get the right checksums, or the fuzzer would never get past those. */
#include "../../firmware_core/kit/log_reader.h"
#include "plain_store.h"

static plain_files files;
static plain_files sample;
static logging_device l;

static void mend_checksums(uint8_t *bytes, uint32_t size) {
    uint32_t crc = 0;
    uint32_t at = 0;
    for (uint32_t start = 6; start + 3 <= size; start = at) {
        uint32_t end = start + 3 + bytes[start + 1] + 256u * bytes[start + 2];
        if (end + 4 > size) {
            return;
        }
        for (; at < end; at++) {
            crc = cw_log_crc(crc, bytes[at]);
        }
        for (unsigned shift = 0; shift < 32 && bytes[start] == CW_ENTRY_COMMIT; shift += 8) {
            bytes[at++] = (uint8_t)(crc >> shift);
        }
    }
}

static void make_sample(void) {
    uint64_t seed = 5;
    CHECK(boot(&l, plain_store(&sample), 0) == CW_LOG_OK);
    while (sample.size[0] < 700) {
        live_a_moment(&l, &seed);
    }
    CHECK(sync_now(&l));
    device_stop(&l.d);
}

/* The first byte chooses: the rest is a file, or a list of (place, byte) to change in a real one.
 */
static void make_file(const uint8_t *data, size_t size) {
    files.size[1] = files.size[2] = 0;
    if (data[0] % 2 == 0) {
        files.size[0] = (uint32_t)size - 1;
        memcpy(files.bytes[0], data + 1, size - 1);
    } else {
        memcpy(files.bytes[0], sample.bytes[0], files.size[0] = sample.size[0]);
        for (size_t at = 1; at + 3 <= size; at += 3) {
            files.bytes[0][(data[at] + 256u * data[at + 1]) % files.size[0]] = data[at + 2];
        }
    }
    if (data[0] < 224) {
        mend_checksums(files.bytes[0], files.size[0]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint64_t seed = size;
    if (sample.size[0] == 0) {
        make_sample();
    }
    if (size == 0 || size > FILE_BYTES) {
        return 0;
    }
    make_file(data, size);
    if (boot(&l, plain_store(&files), 0) == CW_LOG_OK) {
        live_a_moment(&l, &seed);
        CHECK(sync_now(&l));
        check_invariants(l.d.sp);
        device_stop(&l.d);
        reboot(&l, &l, plain_store(&files), 0);
    } else {
        CHECK(cw_links_get_stats(l.d.links).nodes == 0 && cw_epoch(l.d.sp) == 0);
    }
    device_stop(&l.d);
    return 0;
}
