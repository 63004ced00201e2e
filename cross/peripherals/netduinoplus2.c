/* The radio is on USART2's RX, PA3, which is header pin D2. The alarm line is PA10, the blue LED.
 * There is no log: the part's own flash erases 128 KiB at a time, which is too coarse for littlefs.
 */
#include "cortex_m/cortex_m.h"
#include "peripherals/peripherals.h"

#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define GPIOA(offset) REGISTER(0x40020000u + (offset))
#define RADIO(offset) REGISTER(0x40004400u + (offset))
#define IWDG(offset) REGISTER(0x40003000u + (offset))

enum { MODER = 0, PUPDR = 0xc, BSRR = 0x18, AFRL = 0x20 };
enum { SR = 0, DR = 4, BRR = 8, CR1 = 0xc };
enum { KR = 0, PR = 4, RLR = 8 };
enum { OVERRUN = 1 << 3, RECEIVED = 1 << 5, RECEIVE_WITH_INTERRUPT = 1 << 13 | 1 << 5 | 1 << 2 };
enum { KEY_START = 0xcccc, KEY_UNLOCK = 0x5555, KEY_FEED = 0xaaaa };
enum { DIVIDE_BY_128 = 5, WATCHDOG_HZ = 32000 / 128 };
enum { RADIO_PIN = 3, ALARM_PIN = 10, USART2_FUNCTION = 7, RADIO_IRQ = 38, RADIO_BAUD = 115200 };

#define HSI_HZ 16000000u

static void set_pin_field(volatile uint32_t *reg, uint32_t pin, uint32_t bits, uint32_t value) {
    *reg = (*reg & ~(((1u << bits) - 1) << pin * bits)) | value << pin * bits;
}

void peripherals_start(const board_info *board) {
    uint32_t bus_hz = board->setup.clock_hz == HSI_HZ ? HSI_HZ : board->setup.clock_hz / 4;
    IWDG(KR) = KEY_START;
    IWDG(KR) = KEY_UNLOCK;
    IWDG(PR) = DIVIDE_BY_128;
    IWDG(RLR) = WATCHDOG_SECONDS * WATCHDOG_HZ;
    RCC_AHB1ENR |= 1u;       /* GPIOA */
    RCC_APB1ENR |= 1u << 17; /* USART2 */
    (void)RCC_APB1ENR;       /* A peripheral answers two bus cycles after its clock starts. */
    alarm_line_set(false);
    set_pin_field(&GPIOA(MODER), ALARM_PIN, 2, 1);
    set_pin_field(&GPIOA(AFRL), RADIO_PIN, 4, USART2_FUNCTION);
    set_pin_field(&GPIOA(PUPDR), RADIO_PIN, 2, 1); /* An open line must idle high. */
    set_pin_field(&GPIOA(MODER), RADIO_PIN, 2, 2);
    RADIO(BRR) = (bus_hz + RADIO_BAUD / 2) / RADIO_BAUD;
    RADIO(CR1) = RECEIVE_WITH_INTERRUPT;
    cortex_m_enable_interrupt(RADIO_IRQ);
}

void external_interrupt(void) {
    for (uint32_t status = RADIO(SR); (status & (RECEIVED | OVERRUN)) != 0; status = RADIO(SR)) {
        radio_put((uint8_t)RADIO(DR));
        if ((status & OVERRUN) != 0) {
            radio_note_overrun();
        }
    }
    board_uart_interrupt();
}

void alarm_line_set(bool is_on) { GPIOA(BSRR) = 1u << (is_on ? ALARM_PIN : ALARM_PIN + 16); }

void watchdog_feed(void) { IWDG(KR) = KEY_FEED; }
