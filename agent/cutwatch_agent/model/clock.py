"""The wall clock. It is passed in, so that a test can run a day in a second."""

import time


class Clock:
    def monotonic(self) -> float:
        """Seconds that never step."""
        return time.monotonic()

    def utc(self) -> float:
        """Seconds since 1970."""
        return time.time()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
