"""Rayleigh-wave dispersion from an array of vertical sensors, by F-k analysis."""

from groundtone.array.analysis import ArrayResult, analyse_array
from groundtone.array.stations import Station, read_stations

__all__ = ["ArrayResult", "Station", "analyse_array", "read_stations"]
