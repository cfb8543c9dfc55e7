"""A three-component recording in memory."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True)
class Position:
    """WGS 84."""

    latitude: float
    longitude: float
    elevation_m: float | None = None


@dataclass(frozen=True, eq=False)
class Segment:
    """A run of good samples with no gap. `samples` has shape (3, n), in the order Z, N, E."""

    offset_s: float
    samples: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Recording:
    """`start_ns` is UTC in nanoseconds since 1970, and each segment's offset counts from it.

    `skew_s` is how much later than its time stamp each channel was sampled. `sidecar` is the JSON file
    that a Groundtone instrument wrote beside the samples (docs/formats.md), and None for other instruments.
    `north_deg` is where the N channel points, clockwise from north, and None if the file does not say.
    `notes` are facts from the file's header, for reports. `earthquake` marks a strong-motion format.
    """

    name: str
    rate_hz: float
    segments: tuple[Segment, ...]
    start_ns: int | None = None
    skew_s: tuple[float, float, float] = (0.0, 0.0, 0.0)
    position: Position | None = None
    sidecar: dict[str, Any] | None = None
    warnings: tuple[str, ...] = ()
    north_deg: float | None = 0.0
    units: str = "counts"
    notes: tuple[tuple[str, str], ...] = ()
    earthquake: bool = False
    files: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        """The length of the data, gaps left out."""
        return sum(segment.samples.shape[1] for segment in self.segments) / self.rate_hz
