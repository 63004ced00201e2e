/* A NOR flash, such as a serial one of 512 KiB. Each call returns once it is done. */
#ifndef FLASH_H
#define FLASH_H

#include <stdint.h>

#define FLASH_PAGE_BYTES 256u
#define FLASH_BLOCK_BYTES 4096u
#define FLASH_BLOCKS 128u

void flash_read(uint32_t address, uint8_t *bytes, uint32_t count);

/* It can only clear bits. */
void flash_write(uint32_t address, const uint8_t *bytes, uint32_t count);

/* Sets every bit of the block that starts there. */
void flash_erase(uint32_t address);

#endif
