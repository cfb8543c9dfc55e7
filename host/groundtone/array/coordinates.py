"""Where the stations stood, and which row of the table is which recording."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from groundtone.errors import InputError
from groundtone.ground.columns import read_columns

_COLUMNS = {
    "name": "(station|sta|site|sensor|receiver|point)(name|id|code)?|name|id|code",
    "x": "(utm)?(x|east|easting|e)(coord)?m?",
    "y": "(utm)?(y|north|northing|n)(coord)?m?",
    "latitude": "(latitude|lat)(deg|dd)?",
    "longitude": "(longitude|long|lon|lng)(deg|dd)?",
}
_SMALLEST_APERTURE_M = 0.5


def _metres(latitude: NDArray, longitude: NDArray) -> NDArray:
    from pyproj import Proj

    return np.transpose(Proj(proj="aeqd", lat_0=latitude[0], lon_0=longitude[0])(longitude, latitude))


def read_coordinates(path: Path) -> dict[str, NDArray]:
    """Metres east and north, by name, from rows of `name x y`. Degrees need a header that says so."""
    columns = read_columns(path, _COLUMNS)
    if not columns.header:
        if len(columns.rows[0].cells) < 3:
            raise columns.error(columns.rows[0], "each row needs a station's name, x and y")
        columns = replace(columns, index={"name": 0, "x": 1, "y": 2})
    elif "name" not in columns.index and 0 not in columns.index.values():
        columns = replace(columns, index={**columns.index, "name": 0})
    degrees = "latitude" in columns.index and "x" not in columns.index
    axes = ("latitude", "longitude") if degrees else ("x", "y")
    columns.require("name", *axes)
    places: dict[str, list[float]] = {}
    for row in columns.rows:
        name, place = columns.cell(row, "name"), [columns.number(row, axis) for axis in axes]
        if not name or places.setdefault(name, place) != place:
            raise columns.error(row, f"{name} has two positions" if name else "the station has no name")
        if degrees and (abs(place[0]) > 90 or abs(place[1]) > 360):
            raise columns.error(row, "latitude or longitude is out of range; are they swapped?")
    points = np.array(list(places.values()))
    if degrees:
        points = _metres(*points.T)
    if len(points) > 1 and np.ptp(points, axis=0).max() < _SMALLEST_APERTURE_M:
        raise InputError(
            f"{path}: the stations lie within {_SMALLEST_APERTURE_M} m of each other;"
            " give metres, or head the columns latitude and longitude"
        )
    return dict(zip(places, points, strict=True))


def _words(name: str) -> list[str]:
    """Letters and numbers alone, so that UT_STN05 and ut.stn5 are the same."""
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", name.casefold())]


def _holds(whole: list[str], part: list[str]) -> bool:
    return any(whole[at : at + len(part)] == part for at in range(len(whole))) if part else False


def match_name(aliases: Sequence[str], names: Sequence[str]) -> str | None:
    """The one name that an alias equals; failing that, the one that holds an alias or that an alias holds."""
    for rule in (lambda a, b: a == b, lambda a, b: _holds(a, b) or _holds(b, a)):
        for alias in aliases:
            found = [name for name in names if rule(_words(alias), _words(name))]
            if len(found) == 1:
                return found[0]
    return None
