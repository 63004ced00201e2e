"""The `cutwatch` command: its arguments and its exit status."""

from cutwatch_agent.cli.exit_status import main

__all__ = ["main"]
