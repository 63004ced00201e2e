#include "store.h"

const char *store_start(cw_log_store *store) {
    (void)store;
    return "off: built without littlefs";
}
