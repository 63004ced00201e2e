"""Boards: their firmware, their emulators, and the serial link to them."""
