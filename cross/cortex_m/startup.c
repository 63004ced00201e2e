/* The vector table, the way into main, and the way out of a fault. */
#include <string.h>

#include "cortex_m/cortex_m.h"

#define NVIC_ENABLE(irq) REGISTER(0xe000e100u + 4 * ((irq) / 32))
#define AIRCR REGISTER(0xe000ed0cu)
#define AIRCR_SYSTEM_RESET 0x05fa0004u
#define FAULT_MARK 0xfa017ed0u
#define STACKED_PC 6

/* From sections.ld. The note lies outside every section, so that it survives a reset. */
extern uint8_t data_image[], data_start[], data_end[], bss_start[], bss_end[];
extern uint8_t free_start[], free_end[], stack_bottom[], stack_top[];
extern volatile uint32_t fault_note[2];

int main(int argc, char **argv);
void reset_handler(void);
void note_fault_and_reset(const uint32_t *frame);

static size_t span(const uint8_t *start, const uint8_t *end) {
    return (uintptr_t)end - (uintptr_t)start;
}

static void reset_system(void) {
    finish_stores();
    AIRCR = AIRCR_SYSTEM_RESET;
    for (;;) {
    }
}

void reset_handler(void) {
    memcpy(data_start, data_image, span(data_start, data_end));
    memset(bss_start, 0, span(bss_start, bss_end));
    (void)main(0, NULL);
    reset_system();
}

/* A frame outside the stack means that the stack overflowed, and holds no address. */
__attribute__((used)) void note_fault_and_reset(const uint32_t *frame) {
    bool is_readable = span((const uint8_t *)frame, stack_top) <= span(stack_bottom, stack_top);
    fault_note[1] = is_readable ? frame[STACKED_PC] : 0;
    fault_note[0] = FAULT_MARK;
    reset_system();
}

/* Moves to the top of the stack first, since the fault may be its overflow. Only the last few words
 * there are used, so an intact frame stays so. */
__attribute__((naked)) static void fault_handler(void) {
    __asm__ volatile("mrs r0, msp\n"
                     "ldr r1, =stack_top\n"
                     "msr msp, r1\n"
                     "bl note_fault_and_reset\n");
}

__attribute__((weak)) void board_keep_alive(void) {}

__attribute__((weak)) void systick_interrupt(void) {}

__attribute__((weak)) void external_interrupt(void) { board_uart_interrupt(); }

static void external_handler(void) {
    external_interrupt();
    finish_stores();
}

#define TIMES_4(handler) handler, handler, handler, handler
#define TIMES_12(handler) TIMES_4(handler), TIMES_4(handler), TIMES_4(handler)
#define TIMES_48(handler) TIMES_12(handler), TIMES_12(handler), TIMES_12(handler), TIMES_12(handler)

static void (*const handlers[])(void)
    __attribute__((section(".vectors"), used)) = {reset_handler,
                                                  fault_handler,
                                                  TIMES_12(fault_handler),
                                                  systick_interrupt,
                                                  TIMES_48(external_handler),
                                                  TIMES_48(external_handler)};

void cortex_m_enable_interrupt(unsigned irq) { NVIC_ENABLE(irq) = 1u << irq % 32; }

void cortex_m_start(board_info *info, uint32_t clock_hz, unsigned uart_irq) {
    info->memory = free_start;
    info->memory_bytes = span(free_start, free_end);
    info->setup.clock_hz = clock_hz;
    if (fault_note[0] == FAULT_MARK) {
        info->setup.reset_cause = CW_RESET_FAULT;
        info->setup.fault_address = fault_note[1];
    }
    fault_note[0] = 0;
    clock_start(clock_hz);
    cortex_m_enable_interrupt(uart_irq);
}

void board_idle(void) {
    /* An interrupt that is masked still ends the wait, so none slips in after the test. */
    __asm__ volatile("cpsid i" ::: "memory");
    if (receive_ring_is_empty()) {
        /* An STM32F4 under a debugger may run the next three instructions wrongly as it wakes. */
        __asm__ volatile("wfi\nnop\nnop\nnop");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}
