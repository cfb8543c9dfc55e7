"""Whether the instrument and the host say the same of the same samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

TOLERANCE = 0.01


@dataclass(frozen=True)
class Agreement:
    """`curve_error` is the largest relative difference; None if only one side has a curve."""

    curve_error: float | None
    same_windows: bool
    same_verdict: bool

    @property
    def holds(self) -> bool:
        return (
            self.same_windows
            and self.same_verdict
            and self.curve_error is not None
            and self.curve_error <= TOLERANCE
        )

    def __str__(self) -> str:
        curve = (
            "only one has a curve" if self.curve_error is None else f"curves within {self.curve_error:.2%}"
        )
        windows, verdict = (
            "same" if same else "different" for same in (self.same_windows, self.same_verdict)
        )
        return f"{'agree' if self.holds else 'DISAGREE'}: {curve}, {windows} windows, {verdict} verdict"


def compare(device: dict[str, Any], host: dict[str, Any]) -> Agreement:
    """Both are results as JSON."""
    ours, theirs = np.array(device["curve"]["hv"]), np.array(host["curve"]["hv"])
    error = float(np.abs(ours / theirs - 1).max(initial=0)) if ours.shape == theirs.shape else None
    windows = all(device[key] == host[key] for key in ("windows_used", "windows_total"))
    return Agreement(error, windows, device["verdict"] == host["verdict"])
