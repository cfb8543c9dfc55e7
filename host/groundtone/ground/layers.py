"""Flat layers over a half-space."""

import csv
from dataclasses import dataclass
from pathlib import Path

from groundtone.errors import InputError

DEFAULT_DAMPING = 0.02


@dataclass(frozen=True)
class Model:
    """One entry a layer, from the surface down. The last is the half-space, whose thickness is ignored."""

    thickness_m: tuple[float, ...]
    vp_m_s: tuple[float, ...]
    vs_m_s: tuple[float, ...]
    density_kg_m3: tuple[float, ...]
    damping: tuple[float, ...]


def read_model(path: Path) -> Model:
    """A CSV file with `thickness_m,vp_m_s,vs_m_s,density_kg_m3` and optionally `damping`."""
    try:
        rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
        names = ("thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3")
        thickness, vp, vs, density = (tuple(float(row[name]) for row in rows) for name in names)
        damping = tuple(float(row.get("damping") or DEFAULT_DAMPING) for row in rows)
    except KeyError as error:
        raise InputError(f"{path}: no column named {error}") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: {error}") from error
    if not rows or min(*vp, *vs, *density, *thickness[:-1]) <= 0:
        raise InputError(f"{path}: needs layers whose thickness, velocities and density are positive")
    return Model(thickness, vp, vs, density, damping)
