"""When a recording has enough (docs/verdicts.md)."""

from math import ceil

from groundtone_core.evidence import Evidence
from groundtone_core.verdict import FULL_S, Decision

_MIN_WINDOWS = 4
_MIN_S = 160
_STEADY_WINDOWS = 3
_STEADY = 0.025
_NO_PEAK_S = 600
_HOPELESS_S = 900
_LEAD = 4.0
_ERROR = 0.032
_CYCLES, _SMALL_ERROR = 580, 0.015  # with fewer cycles of f0 than this, the error must be this small


class StopRule:
    """Fed after every kept window. Its memory is bounded."""

    def __init__(self) -> None:
        self._recent: list[float] = []
        self.windows_left = _MIN_WINDOWS  # the best guess so far, for the countdown; 0 means stop

    def update(self, evidence: Evidence, decision: Decision) -> None:
        count, window_s, doubt = evidence.windows, evidence.window_s, decision.doubt
        f0 = decision.peak.f0_hz if decision.peak else 0.0
        self._recent = self._recent[1 - _STEADY_WINDOWS :] + [f0]
        while abs(self._recent[0] - f0) > _STEADY * f0:
            self._recent.pop(0)
        needed = max(_MIN_WINDOWS, _MIN_S / window_s)
        if doubt:
            # Errors fall as the root of the number of windows. A flat top matters less as time goes by.
            lead = _LEAD**2 * max(0.1, 1 - (count * window_s / FULL_S) ** 2)
            error = doubt.error + doubt.noise_pull / 2
            needed = max(
                needed,
                count * lead / max(0.1, doubt.lead) ** 2,
                count * (error / _ERROR) ** 2,
                min(_CYCLES / (f0 * window_s), count * (error / _SMALL_ERROR) ** 2),
                count + max(_STEADY_WINDOWS - len(self._recent), decision.verdict != "clear"),
                _NO_PEAK_S / window_s if decision.rival else 0,
            )
        elif count >= needed:
            needed = (_HOPELESS_S if decision.peak else _NO_PEAK_S) / window_s
        self.windows_left = max(0, ceil(min(needed, FULL_S / window_s)) - count)
