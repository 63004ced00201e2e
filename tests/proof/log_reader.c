/* The log's reader, over a store that returns any bytes and any count, whatever it is asked. */
#include "../kit/log_reader.h"
#include "any.h"

static int32_t read_anything(void *context, uint32_t file, uint32_t offset, uint8_t *bytes,
                             uint32_t room) {
    (void)context;
    (void)file;
    (void)offset;
    prove_writable(bytes, room);
    any_bytes(bytes, room);
    return (int32_t)any_u32();
}

int main(void) {
    const cw_log_store store = {.read = read_anything};
    cw_log_reader reader;
    cw_log_entry entry;
    cw_log_reader_start(&reader, &store, any_u32());
    while (any_bool()) {
        (void)cw_log_reader_next(&reader, &entry);
    }
    return 0;
}
