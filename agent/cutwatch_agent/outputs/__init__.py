"""Events in: lines, JSON, the panel and alarm commands. Also graphs written to files."""
