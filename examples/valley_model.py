"""An invented basin with a narrow buried valley, shaped after the one that Tokimatsu (2004) found.

Bedrock rises from 80 m in the west to 13 m in the east, where a valley 43 m deep and about 400 m wide runs
through it from east to west. Positions are metres east and north of the survey's south-west corner.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Transformer

from groundtone.ground import Model

WIDTH_M, HEIGHT_M = 3000.0, 2000.0
CRS = "EPSG:32655"
ORIGIN_M = (284_000.0, 4_762_000.0)

# Sand over clay over bedrock. The sand is a fixed share of the sediment.
VS_M_S = (170.0, 230.0, 900.0)
VP_M_S = (1400.0, 1550.0, 2400.0)
DENSITY_KG_M3 = (1750.0, 1850.0, 2200.0)
DAMPING = (0.03, 0.02, 0.01)
SAND_SHARE = 0.3

_WEST_M, _EAST_M, _VALLEY_M = 80.0, 13.0, 43.0
_HALF_WIDTH_M = 220.0
_LINE_X_M, _AXIS_Y_M = 2300.0, 1000.0

SECTION_M = ((_LINE_X_M, 300.0), (_LINE_X_M, 1700.0))


@dataclass(frozen=True)
class Place:
    name: str
    x_m: float
    y_m: float

    @property
    def depth_m(self) -> float:
        return float(bedrock_depth_m(self.x_m, self.y_m))

    @property
    def model(self) -> Model:
        return layered_model(self.depth_m)

    @property
    def latitude_longitude(self) -> tuple[float, float]:
        return _TO_DEGREES.transform(ORIGIN_M[0] + self.x_m, ORIGIN_M[1] + self.y_m)


_TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326")


def _bell(u: NDArray) -> NDArray:
    """1 at u = 0, falling smoothly to 0 at |u| = 1 and beyond."""
    return np.cos(np.pi / 2 * np.minimum(np.abs(u), 1)) ** 2


def valley_axis_y_m(x_m: ArrayLike) -> NDArray:
    return _AXIS_Y_M + 130 * np.sin((np.asarray(x_m) - _LINE_X_M) / 450)


def bedrock_depth_m(x_m: ArrayLike, y_m: ArrayLike) -> NDArray:
    """The true depth."""
    basin = _EAST_M + (_WEST_M - _EAST_M) * _bell(np.maximum(x_m, 0) / 1700)
    across = (np.asarray(y_m) - valley_axis_y_m(x_m)) / _HALF_WIDTH_M
    return basin + np.maximum(_VALLEY_M - basin, 0) * _bell(across)


def layered_model(depth_m: float) -> Model:
    thickness = (SAND_SHARE * depth_m, (1 - SAND_SHARE) * depth_m, 0.0)
    return Model(thickness, VP_M_S, VS_M_S, DENSITY_KG_M3, DAMPING)


def boreholes() -> list[Place]:
    """On the section line, with bedrock at 13, 25 and 43 m. Each is also a site, under the same name."""
    flank = 2 / np.pi * np.arccos(np.sqrt((25 - _EAST_M) / (_VALLEY_M - _EAST_M))) * _HALF_WIDTH_M
    return [
        Place("BH13", _LINE_X_M, _AXIS_Y_M + 375),
        Place("BH25", _LINE_X_M, _AXIS_Y_M - float(flank)),
        Place("BH43", _LINE_X_M, _AXIS_Y_M),
    ]


def sites(seed: int = 0) -> list[Place]:
    """300 sites: the boreholes, every 50 m along the section, and a loose lattice, closer in the east."""
    rng = np.random.default_rng(seed)
    holes = boreholes()
    stations = np.arange(SECTION_M[0][1], SECTION_M[1][1] + 1, 50)
    points = [(_LINE_X_M, y) for y in stations if min(abs(y - hole.y_m) for hole in holes) > 20]
    west = [(x, y) for x in np.linspace(60, 1020, 5) for y in np.linspace(60, HEIGHT_M - 60, 9)]
    east = [(x, y) for x in np.linspace(1220, WIDTH_M - 60, 13) for y in np.linspace(60, HEIGHT_M - 60, 17)]
    lattice = np.array(west + east)
    points += (lattice + rng.uniform(-35, 35, lattice.shape)).tolist()
    points += rng.uniform((0, 0), (1100, HEIGHT_M), (300 - len(holes) - len(points), 2)).tolist()
    return holes + [Place(f"S{i:03}", float(x), float(y)) for i, (x, y) in enumerate(points, 1)]
