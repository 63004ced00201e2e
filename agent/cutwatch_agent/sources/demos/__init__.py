"""Simulated networks, for `cutwatch demo`."""
