"""What the instrument learns of itself only after the last window."""

from groundtone_core.verdict import Decision


def distrust(decision: Decision, channel: str) -> None:
    """A channel failed its test at the end, and nobody knows since when."""
    if decision.verdict != "too_short":
        decision.verdict = "unclear"
    decision.reason = "channel %s failed during the recording" % channel
