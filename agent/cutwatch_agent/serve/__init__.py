"""`cutwatch serve`: the monitor, with several live sources at once and a page."""
