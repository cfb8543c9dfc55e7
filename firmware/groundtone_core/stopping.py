"""When a recording has enough."""

from groundtone_core.evidence import Evidence
from groundtone_core.verdict import Decision

_MIN_WINDOWS = 5
_STEADY_WINDOWS = 3
_STEADY = 0.02


class StopRule:
    """Fed after every kept window. Its memory is bounded."""

    def __init__(self) -> None:
        self._recent: list[float] = []
        self.windows_left = _MIN_WINDOWS  # the best guess so far, for the countdown; 0 means stop

    def update(self, evidence: Evidence, decision: Decision) -> None:
        if decision.peak is None or decision.verdict != "clear":
            self._recent = []
        else:
            f0 = decision.peak.f0_hz
            self._recent = [f for f in self._recent[-_STEADY_WINDOWS:] if abs(f / f0 - 1) < _STEADY] + [f0]
        self.windows_left = max(0, _MIN_WINDOWS - evidence.windows, _STEADY_WINDOWS - len(self._recent))
