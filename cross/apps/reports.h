/* The monitor's input: lines of text, from a radio or a host. Replace this with your stack's calls.
 *
 *     hear ADDRESS ADDRESS QUALITY      gateway ADDRESS      accept
 *     read SEGMENT OFFSET               nogateway ADDRESS    sync
 *
 * Addresses are hexadecimal. A line may end in * and the XOR of all before that, in two hex digits.
 */
#ifndef REPORTS_H
#define REPORTS_H

#include <stdbool.h>
#include <stdint.h>

#define REPORT_MAX_BYTES 80u

typedef enum {
    REPORT_NONE,
    REPORT_MALFORMED,
    REPORT_HEAR,
    REPORT_GATEWAY,
    REPORT_NO_GATEWAY,
    REPORT_ACCEPT,
    REPORT_SYNC,
    REPORT_READ
} report_kind;

typedef struct {
    report_kind kind;
    uint64_t numbers[3];
} report;

/* Zero it to start. */
typedef struct {
    uint8_t text[REPORT_MAX_BYTES];
    uint32_t length;
    bool is_spoiled; /* The line is too long, or bytes of it were lost. */
} report_line;

/* Gives REPORT_NONE until a line ends. */
report report_line_feed(report_line *line, uint8_t byte);

#endif
