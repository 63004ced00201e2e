"""Reads graphs and streams of updates from files. `source` is the way in."""
