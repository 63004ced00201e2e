"""The witness log: writing, replaying and verifying."""
