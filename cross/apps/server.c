/* The serial server: a host drives the board's sparsifier. */
#include "board.h"

static size_t read_bytes(void *context, uint8_t *bytes, size_t room) {
    (void)context;
    return board_read(bytes, room);
}

static void write_bytes(void *context, const uint8_t *bytes, size_t count) {
    (void)context;
    board_write(bytes, count);
}

static uint32_t read_clock(void *context) {
    (void)context;
    return board_clock();
}

static uint32_t count_overruns(void *context) {
    (void)context;
    return board_overruns();
}

int main(int argc, char **argv) {
    static board_info board;
    cw_server *server = NULL;
    board_start(&board, argc, argv);
    board.setup.read = read_bytes;
    board.setup.write = write_bytes;
    board.setup.clock = read_clock;
    board.setup.overruns = count_overruns;
    if (cw_server_init(&server, board.memory, board.memory_bytes, &board.setup) != CW_OK) {
        return 1;
    }
    for (;;) {
        board_keep_alive();
        if (!cw_server_poll(server)) {
            board_idle();
        }
    }
}
