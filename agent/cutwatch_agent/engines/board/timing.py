"""When to send a request again, and when to give it up."""

SHORTEST_WAIT = 0.15  # With the doubling, a stall of under three times this costs one resend.

_LONGEST_WAIT = 2.0
_SHARE_AFTER_DAMAGE = 0.1
_SLACK = 1.5  # For parity, a second stop bit, and gaps between bytes.


class Timer:
    """Bytes take time on the wire. That counts neither as silence nor towards the deadline."""

    def __init__(self, bytes_per_second: float, shortest_wait: float) -> None:
        self.deadline = 0.0
        self._byte_seconds = 1 / bytes_per_second
        self._shortest_wait = shortest_wait
        self._latency = 0.0  # From a request's last byte to the first byte back. It falls slowly.
        self._latency_if_not_lost = 0.0  # Of the last request, if that was sent again.
        self._first_sent = self._quiet_since = 0.0
        self._first_heard: float | None = None
        self._bytes_to_allow = self._copies = 0
        self._backoff = 1.0

    def start(self, now: float, seconds: float, most_bytes: int) -> None:
        """Without `most_bytes`, a line that babbles would put off the deadline for ever."""
        self.deadline, self._bytes_to_allow = now + seconds, most_bytes
        self._copies, self._backoff, self._first_heard = 0, 1.0, None

    def _allow_for(self, count: int) -> None:
        count = min(count, self._bytes_to_allow)
        self._bytes_to_allow -= count
        self.deadline += _SLACK * count * self._byte_seconds

    def note_sent(self, now: float, count: int) -> None:
        self._allow_for(count)
        self._quiet_since = now + count * self._byte_seconds
        if not self._copies:
            self._first_sent = self._quiet_since
        self._copies += 1

    def note_received(self, now: float, count: int) -> None:
        self._allow_for(count)
        self._quiet_since = max(self._quiet_since, now)
        if self._first_heard is None:
            self._first_heard = now

    def resend_at(self, after_damage: bool) -> float:
        """Even damage is followed by a lull: it may be old, and the reply on its way."""
        wait = min(self._backoff * (self._shortest_wait + 2 * self._latency), _LONGEST_WAIT)
        wait *= _SHARE_AFTER_DAMAGE if after_damage else 1
        return self._quiet_since + wait + 4 * self._byte_seconds

    def back_off(self) -> None:
        self._backoff *= 2

    def note_answered(self) -> None:
        latency = min(max((self._first_heard or 0) - self._first_sent, 0), _LONGEST_WAIT)
        self._latency_if_not_lost = latency if self._copies > 1 else 0
        if self._copies == 1:
            self._latency = max(latency, self._latency + (latency - self._latency) / 4)

    def note_second_answer(self) -> None:
        """So the last request was not lost: the board was slow."""
        self._latency = max(self._latency, self._latency_if_not_lost)
