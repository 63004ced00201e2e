"""The core on a board: firmware, emulator, serial connection and protocol."""
