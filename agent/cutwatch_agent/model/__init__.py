"""The values that all parts share: changes, events, Graph, units and errors. No I/O."""
