"""What is asked of the network: an engine's answers in, events out."""
