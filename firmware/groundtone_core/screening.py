"""Which windows are left out, judged from each window alone so that the instrument can do it live."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

BLOCK_S = 1.28
TRANSIENT_RATIO = 15.0
_BUMP_RATIO = 4.0
# How many times weaker than the loudest channel Z may be, and N or E. Only H/V makes a real difference.
_DEAD_RATIO = (100.0, 20.0, 20.0)


def screen_window(block_rms: "Sequence[Sequence[float]]", clipped: bool, transients: bool) -> str | None:
    """Why a window is left out: `clipping`, `dead Z` (or N, E), `transient`; None if it is kept.

    `block_rms` holds, for Z, N and E, the standard deviation of each block of BLOCK_S seconds.
    """
    if clipped:
        return "clipping"
    ranked = [sorted(blocks) for blocks in block_rms]
    usual = [blocks[len(blocks) // 2] for blocks in ranked]
    for channel in range(3):
        if usual[channel] * _DEAD_RATIO[channel] <= max(usual):
            return "dead " + "ZNE"[channel]
    if transients:
        for blocks, level in zip(ranked, usual):
            # Traffic swells over several blocks and is good signal; a knock or a footstep fills one or two.
            if blocks[-1] > min(TRANSIENT_RATIO * level, _BUMP_RATIO * blocks[-1 - len(blocks) // 8]):
                return "transient"
    return None
