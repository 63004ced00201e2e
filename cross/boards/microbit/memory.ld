/* nRF51822 QFAA, without a SoftDevice. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}
INCLUDE sections.ld
free_start = bss_end;
free_end = ORIGIN(RAM) + LENGTH(RAM);
