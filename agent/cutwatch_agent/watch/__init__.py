"""The monitor loop: from rows to updates, and from the core's notices to events."""
