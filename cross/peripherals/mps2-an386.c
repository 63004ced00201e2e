/* The radio is on UART 1, and the alarm line is user LED 0. The board has no flash to spare, so its
 * PSRAM plays one. QEMU can keep that in a file, which then outlasts a kill. */
#include "cortex_m/cmsdk_uart.h"
#include "peripherals/flash.h"
#include "peripherals/peripherals.h"

#define RADIO_UART 0x40005000u
#define RADIO_IRQ 2u
#define USER_LEDS REGISTER(0x40028000u)
#define WATCHDOG_LOAD REGISTER(0x40008000u)
#define WATCHDOG_CONTROL REGISTER(0x40008008u)
#define WATCHDOG_INTERRUPT_CLEAR REGISTER(0x4000800cu)
#define INTERRUPT_AND_THEN_RESET 3u

static volatile uint8_t *flash;
static uint32_t ticks_a_microsecond;

void peripherals_start(const board_info *board) {
    flash = board->memory;
    ticks_a_microsecond = board->setup.clock_hz / 1000000;
    alarm_line_set(false);
    /* Its interrupt is the NMI, which notes where the program hung, as for a fault, and resets. */
    WATCHDOG_LOAD = WATCHDOG_SECONDS * board->setup.clock_hz;
    WATCHDOG_CONTROL = INTERRUPT_AND_THEN_RESET;
    cortex_m_enable_interrupt(RADIO_IRQ);
    cmsdk_uart_start(RADIO_UART, board->setup.clock_hz);
}

void external_interrupt(void) {
    CMSDK_INTERRUPT_CLEAR(RADIO_UART) = CMSDK_RECEIVED;
    uint32_t state = CMSDK_STATE(RADIO_UART);
    if ((state & CMSDK_OVERRUN) != 0) {
        CMSDK_STATE(RADIO_UART) = CMSDK_OVERRUN;
        radio_note_overrun();
    }
    if ((state & CMSDK_RECEIVED) != 0) {
        radio_put((uint8_t)CMSDK_DATA(RADIO_UART));
    }
    board_uart_interrupt();
}

void alarm_line_set(bool is_on) { USER_LEDS = is_on; }

void watchdog_feed(void) { WATCHDOG_INTERRUPT_CLEAR = 1; }

void flash_read(uint32_t address, uint8_t *bytes, uint32_t count) {
    for (uint32_t at = 0; at < count; at++) {
        bytes[at] = flash[address + at];
    }
}

/* A microsecond a byte, so that a power cut can fall within a write or an erase. */
static void take_time(uint32_t address) {
    if (address % 64 == 32) {
        for (uint32_t start = board_clock(); board_clock() - start < 64 * ticks_a_microsecond;) {
        }
    }
}

void flash_write(uint32_t address, const uint8_t *bytes, uint32_t count) {
    for (uint32_t at = 0; at < count; at++) {
        flash[address + at] &= bytes[at];
        take_time(address + at);
    }
}

void flash_erase(uint32_t address) {
    for (uint32_t at = 0; at < FLASH_BLOCK_BYTES; at++) {
        flash[address + at] = 0xff;
        take_time(address + at);
    }
}
