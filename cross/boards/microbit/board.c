/* BBC micro:bit v1: an nRF51822 at 16 MHz, whose UART leads to the USB port. The chip has no
 * SysTick, although QEMU's has, so TIMER0 is the clock. */
#include "cortex_m/cortex_m.h"

#define CRYSTAL_START REGISTER(0x40000000u)
#define CRYSTAL_STARTED REGISTER(0x40000100u)
#define UART_START_RECEIVING REGISTER(0x40002000u)
#define UART_START_SENDING REGISTER(0x40002008u)
#define UART_RECEIVED REGISTER(0x40002108u)
#define UART_SENT REGISTER(0x4000211cu)
#define UART_INTERRUPTS_ON REGISTER(0x40002304u)
#define UART_ERRORS REGISTER(0x40002480u)
#define UART_ENABLE REGISTER(0x40002500u)
#define UART_TX_PIN REGISTER(0x4000250cu)
#define UART_RX_PIN REGISTER(0x40002514u)
#define UART_RX REGISTER(0x40002518u)
#define UART_TX REGISTER(0x4000251cu)
#define UART_RATE REGISTER(0x40002524u)
#define TIMER_START REGISTER(0x40008000u)
#define TIMER_CAPTURE(channel) REGISTER(0x40008040u + 4 * (channel))
#define TIMER_REACHED(channel) REGISTER(0x40008140u + 4 * (channel))
#define TIMER_INTERRUPTS_ON REGISTER(0x40008304u)
#define TIMER_WIDTH REGISTER(0x40008508u)
#define TIMER_PRESCALER REGISTER(0x40008510u)
#define TIMER_VALUE(channel) REGISTER(0x40008540u + 4 * (channel))
#define GPIO_SET REGISTER(0x50000508u)
#define GPIO_SETUP(pin) REGISTER(0x50000700u + 4 * (pin))

#define PIN_OUTPUT 3u
#define PIN_INPUT_PULLED_UP (3u << 2)
#define UART_ON 4u
#define RATE_115200 0x01d7e000u
#define INTERRUPT_RECEIVED (1u << 2)
#define ERROR_OVERRUN 1u
#define WIDTH_32_BITS 3u
#define PRESCALER_HALF 1u

#define TX_PIN 24u
#define RX_PIN 25u
#define UART_IRQ 2u
#define TIMER_IRQ 8u
#define CLOCK_HZ 8000000u /* QEMU 7's timer sticks unless a tick is whole nanoseconds. */

enum { READING, WAKING, CHECKING }; /* The timer's channels. */

static uint32_t capture(unsigned channel) {
    TIMER_CAPTURE(channel) = 1;
    return TIMER_VALUE(channel);
}

/* If the processor is held up past the moment that it sets, the timer would next reach that only
 * after a whole turn of nine minutes. So it sets another. */
static void wake_in_a_millisecond(void) {
    uint32_t start;
    do {
        start = capture(CHECKING);
        TIMER_VALUE(WAKING) = start + CLOCK_HZ / 1000;
        TIMER_REACHED(WAKING) = 0;
    } while (capture(CHECKING) - start >= CLOCK_HZ / 1000);
}

void clock_start(uint32_t clock_hz) {
    (void)clock_hz;
    TIMER_WIDTH = WIDTH_32_BITS;
    TIMER_PRESCALER = PRESCALER_HALF;
    TIMER_INTERRUPTS_ON = 1u << (16 + WAKING);
    TIMER_START = 1;
    wake_in_a_millisecond();
    cortex_m_enable_interrupt(TIMER_IRQ);
}

uint32_t board_clock(void) { return capture(READING); }

static void start_uart(void) {
    GPIO_SET = 1u << TX_PIN;
    GPIO_SETUP(TX_PIN) = PIN_OUTPUT;
    GPIO_SETUP(RX_PIN) = PIN_INPUT_PULLED_UP;
    UART_TX_PIN = TX_PIN;
    UART_RX_PIN = RX_PIN;
    UART_RATE = RATE_115200;
    UART_ENABLE = UART_ON;
    UART_INTERRUPTS_ON = INTERRUPT_RECEIVED;
    UART_START_RECEIVING = 1;
    UART_START_SENDING = 1;
}

void board_start(board_info *info, int argc, char **argv) {
    (void)argc;
    (void)argv;
    info->setup = (cw_server_setup){.name = "microbit",
                                    .default_vertices = 16,
                                    .request_bytes = CW_SERVER_MIN_REQUEST_BYTES,
                                    .reply_bytes = CW_SERVER_MIN_REPLY_BYTES};
    CRYSTAL_START = 1; /* The RC oscillator is too coarse for a UART. */
    while (CRYSTAL_STARTED == 0) {
    }
    start_uart();
    cortex_m_start(info, CLOCK_HZ, UART_IRQ);
}

/* The timer's interrupt leads here too. */
void board_uart_interrupt(void) {
    if (TIMER_REACHED(WAKING) != 0) {
        wake_in_a_millisecond();
    }
    while (UART_RECEIVED != 0) {
        UART_RECEIVED = 0; /* First, since reading a byte raises it again for the next. */
        receive_ring_put((uint8_t)UART_RX);
    }
    if ((UART_ERRORS & ERROR_OVERRUN) != 0) {
        UART_ERRORS = ERROR_OVERRUN;
        receive_ring_note_overrun();
    }
}

void board_write(const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        UART_SENT = 0;
        UART_TX = bytes[at];
        while (UART_SENT == 0) {
        }
    }
}
