"""When a recording has enough (docs/verdicts.md)."""

from math import ceil

from groundtone_core.evidence import Evidence
from groundtone_core.verdict import Decision

_MIN_WINDOWS = 5
_MIN_S = 200
_STEADY_WINDOWS = 3
_STEADY = 0.025
_NO_PEAK_S = 600
_HOPELESS_S = 900
_LONGEST_S = 1800


class StopRule:
    """Fed after every kept window. Its memory is bounded."""

    def __init__(self) -> None:
        self._recent: list[float] = []
        self.windows_left = _MIN_WINDOWS  # the best guess so far, for the countdown; 0 means stop

    def update(self, evidence: Evidence, decision: Decision) -> None:
        count, window_s, certainty = evidence.windows, evidence.window_s, decision.certainty
        f0 = decision.peak.f0_hz if decision.peak else 0.0
        self._recent = self._recent[1 - _STEADY_WINDOWS :] + [f0]
        while abs(self._recent[0] - f0) > _STEADY * f0:
            self._recent.pop(0)
        needed = max(_MIN_WINDOWS, _MIN_S / window_s)
        if decision.verdict == "clear":
            needed = max(needed, count + _STEADY_WINDOWS - len(self._recent))
            if decision.rival:
                needed = max(needed, _NO_PEAK_S / window_s)
        elif count < needed - 2:
            pass  # too early to guess
        elif certainty is not None and decision.verdict == "unclear":
            # The standard error falls as the root of the number of windows.
            needed = max(needed, count + 1, count / max(0.6, certainty) ** 2)
        else:
            needed = max(needed, (_HOPELESS_S if decision.peak else _NO_PEAK_S) / window_s)
        self.windows_left = max(0, ceil(min(needed, _LONGEST_S / window_s)) - count)
