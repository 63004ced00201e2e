/* Netduino Plus 2: an STM32F405 with a 25 MHz crystal. USART1 is on PB6 (TX) and PB7 (RX), the
 * header's SCL and SDA pins. Registers are as in ST's reference manual RM0090. */
#include "cortex_m/cortex_m.h"

#define RCC_CR REGISTER(0x40023800u)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB2ENR REGISTER(0x40023844u)
#define RCC_CSR REGISTER(0x40023874u)
#define FLASH_ACR REGISTER(0x40023c00u)
#define GPIOB_MODER REGISTER(0x40020400u)
#define GPIOB_PUPDR REGISTER(0x4002040cu)
#define GPIOB_AFRL REGISTER(0x40020420u)
#define USART_SR REGISTER(0x40011000u)
#define USART_DR REGISTER(0x40011004u)
#define USART_BRR REGISTER(0x40011008u)
#define USART_CR1 REGISTER(0x4001100cu)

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
#define ACR_PREFETCH_AND_CACHES (7u << 8)
#define CSR_CLEAR_FLAGS (1u << 24)
#define CSR_POWER_ON (1u << 27)
#define SR_OVERRUN (1u << 3)
#define SR_RECEIVED (1u << 5)
#define SR_MAY_SEND (1u << 7)
#define CR1_ON_WITH_RECEIVE_INTERRUPT (1u << 13 | 1u << 5 | 1u << 3 | 1u << 2)

#define USART1_IRQ 37u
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

static bool switch_to_pll(void) {
    RCC_CR |= CR_HSE_ON;
    if (!becomes_set(&RCC_CR, CR_HSE_READY)) {
        return false;
    }
    RCC_PLLCFGR = PLL_168_MHZ_FROM_HSE;
    RCC_CR |= CR_PLL_ON;
    FLASH_ACR = ACR_5_WAIT_STATES | ACR_PREFETCH_AND_CACHES;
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

static void start_uart(uint32_t bus_hz) {
    RCC_AHB1ENR |= 1u << 1; /* GPIOB */
    RCC_APB2ENR |= 1u << 4; /* USART1 */
    (void)RCC_APB2ENR;      /* A peripheral answers two bus cycles after its clock starts. */
    GPIOB_AFRL = (GPIOB_AFRL & 0x00ffffffu) | 0x77000000u;
    GPIOB_PUPDR = (GPIOB_PUPDR & ~(3u << 14)) | 1u << 14; /* An open RX line must idle high. */
    GPIOB_MODER = (GPIOB_MODER & ~(0xfu << 12)) | 0xau << 12;
    USART_BRR = (bus_hz + BAUD / 2) / BAUD;
    USART_CR1 = CR1_ON_WITH_RECEIVE_INTERRUPT;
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
    start_uart(clock_hz == PLL_HZ ? PLL_HZ / 2 : HSI_HZ);
    cortex_m_start(info, clock_hz, USART1_IRQ);
}

/* Reading the status and then the data also clears an overrun. */
void board_uart_interrupt(void) {
    for (uint32_t status = USART_SR; (status & (SR_RECEIVED | SR_OVERRUN)) != 0;
         status = USART_SR) {
        receive_ring_put((uint8_t)USART_DR);
        if ((status & SR_OVERRUN) != 0) {
            receive_ring_note_overrun();
        }
    }
}

void board_write(const uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at++) {
        while ((USART_SR & SR_MAY_SEND) == 0) {
        }
        USART_DR = bytes[at];
    }
}
