"""The documented example, cut down to a strip across the valley."""

import csv
import importlib
from pathlib import Path

import numpy as np
import pytest
import rasterio


def test_the_valley_shows_on_the_map_and_in_the_section(tmp_path, monkeypatch, survey_json):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples")
    valley = importlib.import_module("valley")
    basin = valley.basin
    places = {p.name: p for p in basin.sites() if abs(p.x_m - 2300) < 300 and abs(p.y_m - 1000) < 500}
    valley.record(tmp_path, list(places.values()), firmware=1, firmware_minutes=6)
    result = survey_json(*valley.survey_words(tmp_path)[1:])
    assert (len(result["sites"]), result["skipped"]) == (len(places), [])

    assert "BH13" not in (tmp_path / "recordings" / "positions.csv").read_text()
    (by_gps,) = (site for site in result["sites"] if site["name"] == "BH13")
    assert (by_gps["latitude"], by_gps["longitude"]) == pytest.approx(
        places["BH13"].latitude_longitude, abs=1e-4
    )

    x = np.linspace(2100, 2500, 5)
    with rasterio.open(tmp_path / "maps" / "period.tif") as raster:
        south, axis, north = (
            np.ravel(
                list(raster.sample(np.column_stack([x, basin.valley_axis_y_m(x) + off]) + basin.ORIGIN_M))
            )
            for off in (-300, 0, 300)
        )
    assert (axis > 2.3 * np.maximum(south, north)).all()

    with open(tmp_path / "maps" / "section-A.csv", encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["verdict"] == "clear"]
    assert len(rows) > 15
    assert [float(row["depth_m"]) for row in rows] == pytest.approx(
        [places[row["name"]].depth_m for row in rows], rel=0.1
    )
    assert float(max(rows, key=lambda row: float(row["period_s"]))["distance_m"]) == pytest.approx(
        700, abs=25
    )
