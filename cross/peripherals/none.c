/* For a board with no file of its own. Reports come over the host's line, and alarms only as text.
 */
#include "peripherals/peripherals.h"

void peripherals_start(const board_info *board) { (void)board; }

size_t radio_read(uint8_t *bytes, size_t room) {
    (void)bytes;
    (void)room;
    return 0;
}

uint32_t radio_overruns(void) { return 0; }

void alarm_line_set(bool is_on) { (void)is_on; }

void watchdog_feed(void) {}
