"""Flat layers over a half-space."""

from dataclasses import astuple, dataclass, replace
from itertools import accumulate
from math import inf, isfinite
from pathlib import Path

from groundtone.errors import InputError
from groundtone.ground.columns import read_columns

DEFAULT_DAMPING = 0.02
BEDROCK_VS_M_S = 500.0
"""Tokimatsu's engineering bedrock (2004, fig. 9)."""

_COLUMNS = {
    "thickness_m": "(thickness|thick|h)m?",
    "vp_m_s": "vp(ms|mps)?",
    "vs_m_s": "vs(ms|mps)?",
    "density_kg_m3": "(density|rho)(kgm3)?",
    "damping": "damping(ratio)?",
}
_NO_THICKNESS = ("", "-", "inf", "infinity", "∞", "halfspace", "half-space")


@dataclass(frozen=True)
class Model:
    """One entry a layer, from the surface down. The last is the half-space, whose thickness is ignored."""

    thickness_m: tuple[float, ...]
    vp_m_s: tuple[float, ...]
    vs_m_s: tuple[float, ...]
    density_kg_m3: tuple[float, ...]
    damping: tuple[float, ...]

    def __post_init__(self) -> None:
        columns = (self.thickness_m, self.vp_m_s, self.vs_m_s, self.density_kg_m3, self.damping)
        if {len(column) for column in columns} != {max(1, len(self.vs_m_s))}:
            raise InputError("a model needs at least a half-space, and every value for every layer")
        for number, (thickness, *rest) in enumerate(zip(*columns, strict=True), 1):
            if fault := _fault(thickness if number < len(self.vs_m_s) else 1.0, *rest):
                raise InputError(f"layer {number}: {fault}")

    @property
    def tops_m(self) -> tuple[float, ...]:
        """The depth at which each layer begins."""
        return tuple(accumulate(self.thickness_m[:-1], initial=0.0))

    def mean_vs(self, depth_m: float) -> float:
        """Depth over the time that an S wave takes to rise from it. At 30 m this is Vs30."""
        spans = zip(self.tops_m, (*self.tops_m[1:], inf), self.vs_m_s, strict=True)
        return depth_m / sum(max(0.0, min(depth_m, base) - top) / vs for top, base, vs in spans)

    def bedrock_depth_m(self, vs_m_s: float = BEDROCK_VS_M_S) -> float | None:
        """The depth below which no layer is slower than `vs_m_s`. None if the half-space is."""
        soft = [layer for layer, vs in enumerate(self.vs_m_s) if vs < vs_m_s]
        return (*self.tops_m, None)[soft[-1] + 1] if soft else 0.0


def _fault(thickness: float, vp: float, vs: float, density: float, damping: float) -> str | None:
    if not isfinite(thickness + vp + vs + density + damping):
        return "every value must be a finite number"
    if thickness <= 0:
        return "thickness_m must be positive in every row but the last, which is the half-space"
    if not 10 <= vs <= 10_000:
        return f"vs_m_s is {vs:g}; it must be in m/s, from 10 to 10000 (water layers are not supported)"
    if not 1.155 * vs < vp < 1e4 * vs:
        return f"vp_m_s is {vp:g} and vs_m_s is {vs:g}; no solid has that pair. Are the columns swapped?"
    if not 100 <= density <= 20_000:
        return f"density_kg_m3 is {density:g}; it must be in kg/m³, such as 1800"
    if not 0 <= damping < 0.5:
        return f"damping is {damping:g}; it must be a ratio below 0.5, such as 0.02 for 2 %"
    return None


def read_model(path: Path) -> Model:
    """A table with `thickness_m,vp_m_s,vs_m_s,density_kg_m3` and optionally `damping`.

    Without a header the columns are taken in that order.
    """
    columns = read_columns(Path(path), _COLUMNS)
    if not columns.header:
        columns = replace(columns, index={name: at for at, name in enumerate(_COLUMNS)})
    thickness_m, *others, damping = _COLUMNS
    columns.require(thickness_m, *others)
    for at, title in enumerate(columns.header):
        if at not in columns.index.values() and title.lower().startswith(("damp", "q")):
            raise InputError(f"{path}: column {title!r}: give `damping` as a ratio, which is 1 / 2Q")
    layers = []
    for row in columns.rows:
        last = row is columns.rows[-1]
        endless = last and columns.cell(row, thickness_m).lower() in _NO_THICKNESS
        thickness = 0.0 if endless else columns.number(row, thickness_m)
        rest = (
            *(columns.number(row, name) for name in others),
            columns.number(row, damping, DEFAULT_DAMPING),
        )
        if fault := _fault(1.0 if last else thickness, *rest):
            raise columns.error(row, fault)
        layers.append((thickness, *rest))
    return Model(*zip(*layers, strict=True))


def write_model(path: Path, model: Model) -> None:
    rows = (",".join(f"{value:.6g}" for value in layer) for layer in zip(*astuple(model), strict=True))
    path.write_text("\n".join((",".join(_COLUMNS), *rows, "")), encoding="utf-8")
