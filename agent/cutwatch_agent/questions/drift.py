"""Does H still serve? Samples of its minimum cut against G's, and of the repair."""

from dataclasses import dataclass

_MIN_EPOCHS_APART = 1000
_SAMPLES_IN_A_ROW = 3
_MAX_DISAGREEMENT = 0.05

_DISAGREES = (
    "the minimum cut of H has stayed more than 5% from G's. Verdicts are still exact, "
    "but estimates on H are poor: raise --k-forests"
)
_LAGS = "repair is not catching up with the updates: raise --rebuild-budget"


@dataclass(frozen=True)
class Sample:
    updates: int = 0
    unsettled_updates: int = 0
    disagreement: float | None = None


def disagreement(on_g: int, on_h: int) -> float:
    return abs(on_h - on_g) / on_g if on_g else float(on_h > 0)


def epochs_between_samples(edges: int) -> int:
    """A sample costs a recomputation, so samples lie as many epochs apart as G has edges."""
    return max(_MIN_EPOCHS_APART, edges)


class DriftWatch:
    def __init__(self) -> None:
        self._sampled_at = 0
        self._previous = Sample()
        self._given: set[str] = set()
        self._streaks = dict.fromkeys((_DISAGREES, _LAGS), 0)

    def is_due(self, epoch: int, edges: int) -> bool:
        if epoch < self._sampled_at + epochs_between_samples(edges):
            return False
        self._sampled_at = epoch
        return True

    def warnings(self, sample: Sample) -> list[str]:
        """Each comes once, when its condition has held for three samples."""
        previous, self._previous = self._previous, sample
        updates = sample.updates - previous.updates
        if updates <= 0:  # A fresh engine counts from 0 again.
            return []
        holds = {_LAGS: sample.unsettled_updates - previous.unsettled_updates == updates}
        if sample.disagreement is not None and not holds[_LAGS]:
            holds[_DISAGREES] = sample.disagreement > _MAX_DISAGREEMENT
        for warning, is_bad in holds.items():
            self._streaks[warning] = self._streaks[warning] + 1 if is_bad else 0
        return [w for w in holds if self._streaks[w] == _SAMPLES_IN_A_ROW and self.is_first_time(w)]

    def is_first_time(self, warning: str) -> bool:
        is_new = warning not in self._given
        self._given.add(warning)
        return is_new
