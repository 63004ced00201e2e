#include "output.h"

#include <string.h>

#include "board.h"

#define OUTPUT_VERSION 1u
#define LOG_BYTES_A_LINE 384u

static const char *const state_names[] = {"none", "ok", "weak", "cut_off"};

static uint32_t crc; /* Of all that was put since `begin`, but for line ends. */

static void put(const char *text) {
    size_t count = strlen(text);
    for (size_t at = 0; at < count; at++) {
        crc = cw_log_crc(crc, (uint8_t)text[at]);
    }
    board_write((const uint8_t *)text, count);
}

static void put_word(const char *word) {
    put(" ");
    put(word);
}

static void put_digits(uint64_t number, uint32_t base, size_t least) {
    char digits[21] = {0};
    size_t count = 0;
    for (; count < least || number > 0; number /= base) {
        digits[sizeof digits - 1 - ++count] = "0123456789abcdef"[number % base];
    }
    put(&digits[sizeof digits - 1 - count]);
}

static void put_number(uint64_t number) {
    put(" ");
    put_digits(number, 10, 1);
}

static void put_hex(uint64_t number, size_t digits) {
    put(" ");
    put_digits(number, 16, digits);
}

static void put_base64(const uint8_t *bytes, size_t count) {
    static const char letters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < count; at += 3) {
        char group[] = "====";
        uint32_t bits = 0;
        for (size_t byte = at; byte < at + 3; byte++) {
            bits = bits << 8 | (byte < count ? bytes[byte] : 0u);
        }
        for (size_t letter = 0; letter < 4 && at + letter <= count; letter++) {
            group[letter] = letters[bits >> (18 - 6 * letter) & 63];
        }
        put(group);
    }
}

static void begin(const char *word, uint32_t crc_so_far) {
    crc = crc_so_far;
    put("cw");
    put_word(word);
}

static void end(void) { board_write((const uint8_t *)"\r\n", 2); }

void print_line(const char *word, const char *text) {
    begin(word, 0);
    put_word(text);
    end();
}

void print_start(const cw_server_setup *board) {
    end(); /* A reset may have cut a line short. */
    begin("start", 0);
    put_word(board->name);
    put_word(board->reset_cause == CW_RESET_POWER   ? "power"
             : board->reset_cause == CW_RESET_FAULT ? "fault"
                                                    : "reset");
    if (board->reset_cause == CW_RESET_FAULT) {
        put_hex(board->fault_address, 8);
    }
    end();
}

void print_state(const cw_node *node) {
    begin("state", 0);
    put_hex(node->address, 16);
    put_word(state_names[node->state]);
    put_word("normal");
    put_word(state_names[node->normal]);
    end();
}

void print_synced(const cw_sparsifier *sparsifier, bool is_busy) {
    uint8_t head[CW_HASH_BYTES];
    cw_witness_head(sparsifier, head);
    begin("synced", 0);
    put_number(cw_epoch(sparsifier));
    put(" ");
    for (size_t at = 0; at < sizeof head; at++) {
        put_digits(head[at], 16, 2);
    }
    put(is_busy ? " busy" : "");
    end();
}

void print_log_bytes(const cw_log *log, uint32_t segment, uint32_t offset) {
    uint8_t bytes[LOG_BYTES_A_LINE];
    int32_t count = log != NULL ? cw_log_read(log, segment, offset, bytes, sizeof bytes) : 0;
    begin("data", 0);
    put_number(segment);
    put_number(offset);
    put_number(log != NULL ? cw_log_get_stats(log).newest_segment : 0);
    put_word(count > 0 ? "" : count == 0 ? "." : "!");
    put_base64(bytes, count > 0 ? (size_t)count : 0);
    put_hex(crc, 8);
    end();
}

void print_map_start(map_printer *map, uint64_t time_ms, uint32_t refusals) {
    begin("map", 0);
    put_number(OUTPUT_VERSION);
    put_number(time_ms);
    put_number(refusals);
    end();
    *map = (map_printer){.is_printing = true, .crc = crc};
}

bool print_map_line(map_printer *map, const cw_sparsifier *sparsifier, const cw_links *links) {
    cw_vertex id;
    cw_node node;
    cw_weighted_edge link;
    if (!map->is_printing) {
        return false;
    }
    if (cw_list_vertices(sparsifier, CW_VERTICES_G, &map->nodes, &id, 1) == 1 &&
        cw_links_node(links, id, &node)) {
        begin(node.is_gateway ? "gateway" : "node", map->crc);
        put_number(id);
        put_hex(node.address, 16);
    } else if (cw_list_edges(sparsifier, CW_EDGES_G, &map->links, &link, 1) == 1) {
        begin("link", map->crc);
        put_number(link.u);
        put_number(link.v);
        put_number(link.weight);
    } else {
        begin("end", 0);
        put_hex(map->crc, 8);
        map->is_printing = false;
    }
    map->crc = crc;
    end();
    return true;
}
