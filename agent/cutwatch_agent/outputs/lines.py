"""The outputs that print a line an event: plain text, and JSON."""

from decimal import Decimal

from cutwatch_agent.model.events import Event, Summary
from cutwatch_agent.outputs.narration import Line, Narrator, summary_rows
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.outputs.terminal import say, say_table, to_json


class PlainLines(Output):
    def __init__(self, verbose: bool) -> None:
        self.narrator = Narrator(None, verbose)

    def start(self, threshold: Decimal | None, told: str) -> None:
        self.narrator.threshold, self.narrator.verdict = threshold, told

    def show(self, event: Event) -> None:
        if isinstance(event, Summary):
            say("")
            say_table(summary_rows(event, self.narrator.alarms))
        elif line := self.narrator.tell(event):
            self.show_line(line)

    def show_line(self, line: Line) -> None:
        say(f"{line.when}  {line.word:<7} {line.text}")


class JsonLines(Output):
    def show(self, event: Event) -> None:
        say(to_json(event.as_dict()))
