/* A 32-bit clock from the 24-bit SysTick, which interrupts every millisecond. */
#include "cortex_m/cortex_m.h"

#define SYSTICK_CONTROL REGISTER(0xe000e010u)
#define SYSTICK_RELOAD REGISTER(0xe000e014u)
#define SYSTICK_CURRENT REGISTER(0xe000e018u)
#define RUN_ON_CORE_CLOCK_WITH_INTERRUPT 7u

static uint32_t period;
static volatile uint32_t period_start;
static uint32_t latest;

void clock_start(uint32_t clock_hz) {
    period = clock_hz / 1000;
    SYSTICK_RELOAD = period - 1;
    SYSTICK_CURRENT = 0;
    SYSTICK_CONTROL = RUN_ON_CORE_CLOCK_WITH_INTERRUPT;
}

void systick_interrupt(void) {
    period_start += period;
    finish_stores();
}

uint32_t board_clock(void) {
    uint32_t start;
    uint32_t left;
    do {
        start = period_start;
        left = SYSTICK_CURRENT;
    } while (start != period_start);
    /* The interrupt comes as the count reaches 0, so 0 opens the next period. */
    uint32_t now = start + (left == 0 ? 0 : period - left);
    /* If the count has wrapped and the interrupt is still on its way, time must not go back. */
    if (latest - now <= period) {
        now = latest;
    }
    latest = now;
    return now;
}
