"""Bytes in, changes out: files, pipes and their formats."""
