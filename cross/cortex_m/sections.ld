/* A board's memory.ld names the regions FLASH and RAM, includes this, and sets free_start and
 * free_end. The stack lies at the bottom of RAM, so that an overflow faults and corrupts nothing. */
ENTRY(reset_handler)

PROVIDE(stack_bytes = 1536);
stack_bottom = ORIGIN(RAM);
stack_top = stack_bottom + stack_bytes;
fault_note = stack_top;

SECTIONS
{
    .text : {
        LONG(stack_top)
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.*)
    } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .data fault_note + 8 : ALIGN(4) {
        data_start = .;
        *(.data .data.*)
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss ALIGN(data_end, 8) (NOLOAD) : AT(ADDR(.bss)) {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(8);
        bss_end = .;
    } > RAM
}
