"""What a board holds besides G, as far as it has confirmed it. A restart is undone from this."""

from dataclasses import dataclass, field

from cutwatch.engine import Events, Position
from cutwatch_agent.engines.loading import START


@dataclass
class Standing:
    position: Position = START
    is_mid_instant: bool = False
    events: Events = Events.NONE
    gateways: list[int] = field(default_factory=list)
    warning_threshold: int = 0
