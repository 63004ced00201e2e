"""How events are shown: as lines, as JSON, or as a live panel."""
