MEMORY
{
    FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x38000000, LENGTH = 4M
}
INCLUDE sections.ld
free_start = bss_end;
free_end = ORIGIN(RAM) + LENGTH(RAM);
