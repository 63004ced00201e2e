/* Netduino Plus 2: an STM32F405 with a 25 MHz crystal. Registers are named as in ST's reference
 * manual RM0090, and the errata are those of ES0182.
 *
 * Two USARTs act as one line. USART6 is on the header's D0 (RX, PC7) and D1 (TX, PC6). USART1 is
 * QEMU's first port, and on PB7 (RX) and PB6 (TX), the header's two I2C pins. */
#include "cortex_m/cortex_m.h"

#define RCC_CR REGISTER(0x40023800u)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB2ENR REGISTER(0x40023844u)
#define RCC_CSR REGISTER(0x40023874u)
#define FLASH_ACR REGISTER(0x40023c00u)
#define IWDG_KR REGISTER(0x40003000u)
#define IWDG_PR REGISTER(0x40003004u)
#define DBGMCU_IDCODE REGISTER(0xe0042000u)
#define GPIO_MODER(port) REGISTER(port)
#define GPIO_PUPDR(port) REGISTER((port) + 0x0cu)
#define GPIO_BSRR(port) REGISTER((port) + 0x18u)
#define GPIO_AFRL(port) REGISTER((port) + 0x20u)
#define USART_SR(usart) REGISTER(usart)
#define USART_DR(usart) REGISTER((usart) + 0x04u)
#define USART_BRR(usart) REGISTER((usart) + 0x08u)
#define USART_CR1(usart) REGISTER((usart) + 0x0cu)

#define GPIOB 0x40020400u
#define GPIOC 0x40020800u
#define USART1 0x40011000u
#define USART6 0x40011400u

#define CR_HSI_READY (1u << 1)
#define CR_HSE_ON (1u << 16)
#define CR_HSE_READY (1u << 17)
#define CR_PLL_ON (1u << 24)
#define CR_PLL_READY (1u << 25)
/* 25 MHz / M 25 * N 336 / P 2 = 168 MHz, and / Q 7 = 48 MHz. Bit 29 is reserved and stays set. */
#define PLL_168_MHZ_FROM_HSE (25u | 336u << 6 | 1u << 22 | 7u << 24 | 1u << 29)
#define CFGR_APB1_QUARTER_APB2_HALF (5u << 10 | 4u << 13)
#define CFGR_USE_PLL 2u
#define CFGR_USING_PLL (2u << 2)
#define ACR_5_WAIT_STATES 5u
#define ACR_PREFETCH (1u << 8)
#define ACR_CACHES (3u << 9)
#define AHB1ENR_GPIOB_AND_C (3u << 1)
#define APB2ENR_USART1_AND_6 (3u << 4)
#define KR_START 0xccccu
#define KR_UNLOCK 0x5555u
#define KR_RELOAD 0xaaaau
#define PR_SLOWEST                                                                                 \
    6u /* 4,096 ticks then take 32 s, or 22 s if the oscillator is at its fastest.                 \
        */
#define IDCODE_DEVICE 0xfffu
#define DEVICE_F405 0x413u
#define CSR_CLEAR_FLAGS (1u << 24)
#define CSR_POWER_ON (1u << 27)
#define SR_OVERRUN (1u << 3)
#define SR_RECEIVED (1u << 5)
#define SR_MAY_SEND (1u << 7)
#define CR1_ON_WITH_RECEIVE_INTERRUPT (1u << 13 | 1u << 5 | 1u << 3 | 1u << 2)

#define USART1_IRQ 37u
#define USART6_IRQ 71u
#define USART1_FUNCTION 7u
#define USART6_FUNCTION 8u
#define HEADER_POWER_PIN 2u /* Of port B. */
#define BAUD 115200u
#define PLL_HZ 168000000u
#define HSI_HZ 16000000u
#define POLLS 200000u /* Some 100 ms at 16 MHz; a crystal starts in about 2. */

static bool becomes_set(const volatile uint32_t *reg, uint32_t bits) {
    for (uint32_t polls = 0; polls < POLLS; polls++) {
        if ((*reg & bits) == bits) {
            return true;
        }
    }
    return false;
}

/* Revision A cannot prefetch, and is known by giving an STM32F2's device id. */
static bool can_prefetch(void) { return (DBGMCU_IDCODE & IDCODE_DEVICE) == DEVICE_F405; }

static bool switch_to_pll(void) {
    RCC_CR |= CR_HSE_ON;
    if (!becomes_set(&RCC_CR, CR_HSE_READY)) {
        return false;
    }
    RCC_PLLCFGR = PLL_168_MHZ_FROM_HSE;
    RCC_CR |= CR_PLL_ON;
    FLASH_ACR = ACR_5_WAIT_STATES | ACR_CACHES | (can_prefetch() ? ACR_PREFETCH : 0);
    if (!becomes_set(&RCC_CR, CR_PLL_READY) || !becomes_set(&FLASH_ACR, ACR_5_WAIT_STATES)) {
        return false;
    }
    RCC_CFGR = CFGR_APB1_QUARTER_APB2_HALF;
    RCC_CFGR = CFGR_APB1_QUARTER_APB2_HALF | CFGR_USE_PLL;
    return becomes_set(&RCC_CFGR, CFGR_USING_PLL);
}

/* Without its crystal the part runs on from its 16 MHz oscillator. QEMU models no clock tree,
 * which shows as that oscillator's being off, and always runs at 168 MHz. */
static uint32_t start_clock(void) {
    if ((RCC_CR & CR_HSI_READY) == 0 || switch_to_pll()) {
        return PLL_HZ;
    }
    RCC_CFGR = 0;
    return HSI_HZ;
}

static void power_headers(void) {
    GPIO_BSRR(GPIOB) = 1u << HEADER_POWER_PIN;
    GPIO_MODER(GPIOB) |= 1u << 2 * HEADER_POWER_PIN;
}

/* Both have TX on pin 6 of their port, and RX on pin 7. */
static void start_usart(uint32_t usart, uint32_t port, uint32_t function, uint32_t bus_hz) {
    GPIO_AFRL(port) |= function << 24 | function << 28;
    GPIO_PUPDR(port) |= 1u << 14; /* An open RX line must idle high. */
    GPIO_MODER(port) |= 2u << 12 | 2u << 14;
    USART_BRR(usart) = (bus_hz + BAUD / 2) / BAUD;
    USART_CR1(usart) = CR1_ON_WITH_RECEIVE_INTERRUPT;
}

static void start_line(uint32_t bus_hz) {
    RCC_AHB1ENR |= AHB1ENR_GPIOB_AND_C;
    RCC_APB2ENR |= APB2ENR_USART1_AND_6;
    (void)RCC_APB2ENR; /* A peripheral answers only some cycles after its clock starts. */
    finish_stores();
    power_headers();
    start_usart(USART1, GPIOB, USART1_FUNCTION, bus_hz);
    start_usart(USART6, GPIOC, USART6_FUNCTION, bus_hz);
}

void board_start(board_info *info, int argc, char **argv) {
    (void)argc;
    (void)argv;
    uint32_t resets = RCC_CSR;
    RCC_CSR = resets | CSR_CLEAR_FLAGS;
    info->setup = (cw_server_setup){.name = "netduinoplus2",
                                    .default_vertices = 256,
                                    .request_bytes = CW_SERVER_MIN_REQUEST_BYTES,
                                    .reply_bytes = CW_SERVER_MIN_REPLY_BYTES,
                                    .reset_cause = resets == 0 || (resets & CSR_POWER_ON) != 0
                                                       ? CW_RESET_POWER
                                                       : CW_RESET_OTHER};
    uint32_t clock_hz = start_clock();
    start_line(clock_hz == PLL_HZ ? PLL_HZ / 2 : HSI_HZ);
    cortex_m_start(info, clock_hz, USART1_IRQ);
    cortex_m_enable_interrupt(USART6_IRQ);
}

void board_keep_alive(void) {
    static bool is_started;
    if (!is_started) {
        is_started = true;
        IWDG_KR = KR_START;
        IWDG_KR = KR_UNLOCK;
        IWDG_PR = PR_SLOWEST;
    }
    IWDG_KR = KR_RELOAD;
}

/* Reading the status and then the data also clears an overrun. */
static void receive(uint32_t usart) {
    for (uint32_t status = USART_SR(usart); (status & (SR_RECEIVED | SR_OVERRUN)) != 0;
         status = USART_SR(usart)) {
        receive_ring_put((uint8_t)USART_DR(usart));
        if ((status & SR_OVERRUN) != 0) {
            receive_ring_note_overrun();
        }
    }
}

void board_uart_interrupt(void) {
    receive(USART1);
    receive(USART6);
}

static void send(uint32_t usart, uint8_t byte) {
    while ((USART_SR(usart) & SR_MAY_SEND) == 0) {
    }
    USART_DR(usart) = byte;
}

void board_write(const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        send(USART1, bytes[at]);
        send(USART6, bytes[at]);
    }
}
