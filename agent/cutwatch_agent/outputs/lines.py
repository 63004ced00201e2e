"""The outputs that print a line an event: plain text, and JSON."""

from collections.abc import Callable

from cutwatch_agent.model.events import Event, Summary
from cutwatch_agent.model.told import Told
from cutwatch_agent.outputs.incident_wording import describe_counts, describe_incident
from cutwatch_agent.outputs.narration import Line, Narrator, summary_rows, when_at
from cutwatch_agent.outputs.output import Asked, Output, Status
from cutwatch_agent.outputs.terminal import say, say_table, to_json


class PlainLines(Output):
    def __init__(self, verbose: bool) -> None:
        self.narrator = Narrator(Asked(), verbose)
        self._has_shown_states = False

    def start(self, asked: Asked, told: Told) -> None:
        self.narrator.asked, self.narrator.verdict = asked, told.decision
        self.narrator.is_warned = told.is_warned
        self.narrator.has_shown_warning = told.is_warned and told.decision != "deny"

    def show(self, event: Event) -> None:
        if isinstance(event, Summary):
            say("")
            say_table(summary_rows(event, self.narrator.alarms))
        elif line := self.narrator.tell(event):
            self.show_line(line)

    def refresh(self, status: Callable[[], Status], is_pause: bool) -> None:
        """A live feed may stay quiet for months, so say once how things stand."""
        if not is_pause or self._has_shown_states or not self.narrator.asked.has_gateways:
            return
        now = status()
        if now.reach and now.state.vertices:
            self._has_shown_states = True
            when = when_at(now.state.position.epoch, now.time)
            self.show_line(Line(when, "nodes", describe_counts(now.reach.counts)))
            for incident in now.reach.incidents:
                self.show_line(Line(when, "open", f"#{incident.id} {describe_incident(incident)}"))

    def show_line(self, line: Line) -> None:
        say(f"{line.when}  {line.word:<7} {line.text}")


class ServiceLines(PlainLines):
    """A service's times are the host's, in UTC. Their fractions would be noise."""

    def show(self, event: Event) -> None:
        if not isinstance(event, Summary):
            super().show(event)

    def show_line(self, line: Line) -> None:
        super().show_line(line._replace(when=line.when.partition(".")[0]))


class JsonLines(Output):
    def show(self, event: Event) -> None:
        say(to_json(event.as_dict()))
