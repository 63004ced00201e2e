"""The formats. Each is a reader, and a line in `registry`."""
