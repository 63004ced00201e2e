/* Any bytes as the monitor's input. A report that is taken must be what the C library reads there,
 * and no noise may cost more than its own line. */
#include "../../cross/apps/reports.h"
#include "../c/testing.h"

static report feed_text(report_line *line, const char *text) {
    report last = {REPORT_NONE, {0, 0, 0}};
    for (; *text != '\0'; text++) {
        last = report_line_feed(line, (uint8_t)*text);
    }
    return last;
}

static void check_examples(void) {
    static const char *const malformed[] = {
        "hear 1 2\n",        "hear 1 2 3 4\n",  "hear 1 2 65536\n",
        "hear 1 2 -3\n",     "hear 1 2 3a\n",   "hear 10000000000000000 2 3\n",
        "hear 1 2 90*04\n",  "hearing 1 2 3\n", "read 1 4294967296\n",
        "hear 1:2:3 2 90\n", "*00\n",           "accept 1\n"};
    report_line line = {{0}, 0, false};
    for (size_t at = 0; at < sizeof malformed / sizeof *malformed; at++) {
        CHECK(feed_text(&line, malformed[at]).kind == REPORT_MALFORMED);
    }
    CHECK(feed_text(&line, "hear 1 2 90*34\r").kind == REPORT_HEAR);
    CHECK(feed_text(&line, "cw log on\n").kind == REPORT_NONE);
    CHECK(feed_text(&line, " nogateway\tFf \n").kind == REPORT_NO_GATEWAY);
}

static void check_against_libc(const report_line *line, const report *taken) {
    char text[REPORT_MAX_BYTES + 1] = {0};
    for (size_t from = 0, to = 0; from < line->length; from++) {
        text[to] = (char)line->text[from];
        to += line->text[from] != ':';
    }
    char *at = strstr(text, "hear");
    CHECK(at != NULL);
    at += strlen("hear");
    for (size_t field = 0; field < 3; field++) {
        CHECK(strtoull(at, &at, field < 2 ? 16 : 10) == taken->numbers[field]);
    }
    CHECK(taken->numbers[2] <= UINT16_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    report_line line = {{0}, 0, false};
    if (size == 0) {
        check_examples();
    }
    (void)feed_text(&line, size % 2 == 0 ? "" : "hear 1 ");
    for (size_t at = 0; at < size; at++) {
        const report_line before = line;
        const report taken = report_line_feed(&line, data[at]);
        if (taken.kind == REPORT_HEAR) {
            check_against_libc(&before, &taken);
        }
    }
    const report next = feed_text(&line, "\nhear ff:ff:ff:ff:ff:ff:ff:FE 0 65535\n");
    CHECK(next.kind == REPORT_HEAR && next.numbers[0] == UINT64_MAX - 1);
    return 0;
}
