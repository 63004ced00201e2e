"""The core, in this process or on a board."""
