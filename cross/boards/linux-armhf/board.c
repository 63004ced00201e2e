/* Any Linux system.
 *
 *     server.elf [-m MEBIBYTES] [-b BAUD] [TTY]     without a TTY, over the standard streams
 */
#define _DEFAULT_SOURCE /* NOLINT: the name is the C library's. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "board.h"

#define DEFAULT_MEBIBYTES 320ul
#define MAX_MEBIBYTES 2047ul
#define IDLE_MILLISECONDS 2
#define CLOCK_HZ 100000000u

static int input = STDIN_FILENO;
static FILE *output;

static void fail(const char *what) {
    perror(what);
    exit(3);
}

static void fail_usage(void) {
    (void)fputs("usage: [-m MEBIBYTES, 1 to 2047] [-b 9600|115200|460800|921600] [TTY]\n", stderr);
    exit(2);
}

static speed_t speed_of(unsigned long baud) {
    static const struct {
        unsigned long baud;
        speed_t speed;
    } known[] = {{9600, B9600}, {115200, B115200}, {460800, B460800}, {921600, B921600}};
    for (size_t at = 0; at < sizeof known / sizeof *known; at++) {
        if (known[at].baud == baud) {
            return known[at].speed;
        }
    }
    fail_usage();
    return B0;
}

static void open_tty(const char *path, speed_t speed) {
    struct termios settings = {0};
    input = open(path, O_RDWR | O_NOCTTY);
    if (input < 0 || tcgetattr(input, &settings) != 0) {
        fail(path);
    }
    cfmakeraw(&settings);
    settings.c_cflag |= CLOCAL | CREAD;
    output = fdopen(input, "w");
    if (output == NULL || cfsetspeed(&settings, speed) != 0 ||
        tcsetattr(input, TCSANOW, &settings) != 0) {
        fail(path);
    }
}

void board_start(board_info *info, int argc, char **argv) {
    unsigned long mebibytes = DEFAULT_MEBIBYTES;
    speed_t speed = B115200;
    for (int option; (option = getopt(argc, argv, "m:b:")) != -1;) {
        if (option == 'm') {
            mebibytes = strtoul(optarg, NULL, 10);
        } else {
            speed = speed_of(option == 'b' ? strtoul(optarg, NULL, 10) : 0);
        }
    }
    if (mebibytes == 0 || mebibytes > MAX_MEBIBYTES || argc > optind + 1) {
        fail_usage();
    }
    output = stdout;
    if (optind < argc) {
        open_tty(argv[optind], speed);
    }
    info->memory_bytes = mebibytes << 20;
    info->memory = malloc(info->memory_bytes);
    if (info->memory == NULL) {
        fail("memory");
    }
    /* A terminal's input queue holds 4096 bytes. */
    info->setup = (cw_server_setup){.name = "linux-armhf",
                                    .clock_hz = CLOCK_HZ,
                                    .default_vertices = (uint32_t)mebibytes * 800,
                                    .request_bytes = 4000,
                                    .reply_bytes = 49152};
}

static bool input_is_ready(int milliseconds) {
    struct pollfd wanted = {input, POLLIN, 0};
    if (fflush(output) != 0) {
        fail("write");
    }
    return poll(&wanted, 1, milliseconds) > 0;
}

size_t board_read(uint8_t *bytes, size_t room) {
    ssize_t count = input_is_ready(0) ? read(input, bytes, room) : -2;
    if (count == 0) {
        exit(0);
    }
    if (count == -1 && errno != EINTR && errno != EAGAIN) {
        fail("read");
    }
    return count < 0 ? 0 : (size_t)count;
}

void board_write(const uint8_t *bytes, size_t count) {
    if (fwrite(bytes, 1, count, output) != count) {
        fail("write");
    }
}

uint32_t board_overruns(void) { return 0; /* The kernel's buffers hide any. */ }

uint32_t board_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * CLOCK_HZ + (uint32_t)now.tv_nsec / (1000000000u / CLOCK_HZ);
}

void board_keep_alive(void) {}

void board_idle(void) { (void)input_is_ready(IDLE_MILLISECONDS); }
