"""Notifications through Apprise. Each target has a queue of its own, so none holds up another."""

import json
import logging
import re
import threading
from collections.abc import Callable

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

from cutwatch_agent.model.clock import Clock
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.events import IncidentChanged, SourceChanged
from cutwatch_agent.model.silences import News
from cutwatch_agent.model.told import Delivery
from cutwatch_agent.model.wording import counted, printable
from cutwatch_agent.outputs.courier import Courier
from cutwatch_agent.outputs.incident_wording import incident_line
from cutwatch_agent.outputs.shell import Failure

_ATTEMPTS = 350  # About a day. The failure to tell of may be that of the way out.
_TIME_LIMIT = 60
_LONGEST_BODY = 1500
# Chat services would make these ring everyone, or into a link that hides its target.
_MARKUP = re.compile(r"@(?=everyone|here|channel|room|all\b)|<(?=[!@#]|\w+:)|\](?=\()")
_WORD_JOINER = "\u2060"

# Its messages repeat the URLs, which hold secrets.
logging.getLogger("apprise").disabled = True


def _wording(event: IncidentChanged | SourceChanged) -> tuple[NotifyType, str, str]:
    """The title has no node's name, so it is safe in a header."""
    if isinstance(event, SourceChanged):
        if event.state == "fresh":
            return NotifyType.SUCCESS, "a source is back", f"{printable(event.name)} is back"
        cause = printable(event.cause or "it has gone silent")
        body = f"{printable(event.name)} is stale, so the states are unknown: {cause}"
        return NotifyType.WARNING, "a source is stale", body
    body = incident_line(event)[1]
    if event.status == "closed":
        return (
            NotifyType.SUCCESS,
            f"#{event.id} is {'accepted' if event.accepted else 'over'}",
            body,
        )
    harm = f"{counted(len(event.weak), 'node')} weak"
    harm = f"{counted(len(event.cut_off), 'node')} cut off" if event.cut_off else harm
    title = f"#{event.id}{' is worse' * (event.status == 'changed')}, {harm}"
    return NotifyType.FAILURE if event.cut_off else NotifyType.WARNING, title, body


class Notifier(Courier):
    def __init__(self, url: str, option: str, sender: str, clock: Clock) -> None:
        """The `option` names the target in the log and in messages."""
        super().__init__([option], "notification", _ATTEMPTS, clock)
        self._option, self._sender = option, sender
        # Without the images, which it would link to on another host.
        asset = AppriseAsset(app_id=sender, async_mode=False, image_url_mask="", image_url_logo="")
        self._apprise = Apprise(asset=asset)
        if not self._apprise.add([url]):
            raise InputError("Apprise does not know this kind of URL, or it lacks a part")

    def delivery_for(self, news: News, id: int) -> Delivery | None:
        event = news.event
        if not news.is_major or not isinstance(event, IncidentChanged | SourceChanged):
            return None
        kind, title, body = _wording(event)
        body = _MARKUP.sub(lambda found: found[0] + _WORD_JOINER, body)
        body = body if len(body) <= _LONGEST_BODY else body[:_LONGEST_BODY] + "..."
        subject = {key: vars(event).get(key) for key in ("name", "id")} | {"event": event.kind}
        message = {
            "type": NotifyType(kind).value,
            "title": f"{self._sender}: {title}",
            "body": f"{body}\nAt {str(event.time).partition('.')[0]} UTC",
        }
        return Delivery(id, self._option, json.dumps(subject | message))

    def _launch(self, delivery: Delivery, done: Callable[[Failure | None], None]) -> None:
        message = json.loads(delivery.text)
        threading.Thread(target=lambda: done(self._send_in_time(message)), daemon=True).start()

    def _send_in_time(self, message: dict[str, str]) -> Failure | None:
        results: list[object] = []
        sending = threading.Thread(target=lambda: results.append(self._send(message)), daemon=True)
        sending.start()
        sending.join(_TIME_LIMIT)
        if sending.is_alive():
            return Failure(f"had no answer after {_TIME_LIMIT} s", is_timeout=True)
        return None if any(results) else Failure("was not accepted")

    def _send(self, message: dict[str, str]) -> object:
        return self._apprise.notify(
            message["body"], message["title"], NotifyType(message["type"]), NotifyFormat.TEXT
        )

    def _kill(self) -> None:
        """Its thread ends with the process."""
