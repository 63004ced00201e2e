"""The acceptance test: its graphs, its cuts and its criteria."""
