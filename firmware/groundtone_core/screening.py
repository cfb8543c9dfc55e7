"""Which windows are left out, judged from each window alone so that the instrument can do it live."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

BLOCK_S = 1.28
TRANSIENT_RATIO = 5.0
_DEAD_RATIO = 100.0


def screen_window(block_rms: "Sequence[Sequence[float]]", clipped: bool, transients: bool) -> str | None:
    """Why a window is left out: `clipping`, `dead Z` (or N, E), `transient`; None if it is kept.

    `block_rms` holds, for Z, N and E, the standard deviation of each block of BLOCK_S seconds.
    """
    if clipped:
        return "clipping"
    usual = [sorted(blocks)[len(blocks) // 2] for blocks in block_rms]
    for channel in range(3):
        if usual[channel] * _DEAD_RATIO <= max(usual):
            return "dead " + "ZNE"[channel]
    if transients:
        for blocks, level in zip(block_rms, usual):
            if max(blocks) > TRANSIENT_RATIO * level:
                return "transient"
    return None
