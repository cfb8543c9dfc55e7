"""How a recording is processed."""

from dataclasses import dataclass, fields
from typing import Any

from groundtone_core.presets import DEFAULTS, GRID_POINTS


@dataclass(frozen=True)
class Settings:
    preset: str = "sesame"
    window_s: float = DEFAULTS["window_s"]
    bandwidth: float = DEFAULTS["bandwidth"]
    horizontal: str = DEFAULTS["horizontal"]
    band_hz: tuple[float, float] = DEFAULTS["band_hz"]
    reject: str = DEFAULTS["reject"]
    points: int = GRID_POINTS

    @classmethod
    def from_device(cls, stored: dict[str, Any]) -> "Settings":
        """The settings that an instrument used, from its recording's JSON file."""
        known = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        return cls(**{**known, "band_hz": tuple(stored["band_hz"])})
