"""The witness log on disk. docs/log-format.md specifies it."""
