/* STM32F405RG. Its 64 KiB of core-coupled RAM stay free. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 1024K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}
INCLUDE sections.ld
free_start = bss_end;
free_end = ORIGIN(RAM) + LENGTH(RAM);
