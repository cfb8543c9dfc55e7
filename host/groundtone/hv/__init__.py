"""The H/V pipeline in numpy: the instrument's mirror, with exact smoothing, and the papers' other methods."""

from groundtone.hv.pipeline import analyse
from groundtone.hv.result import Curve, Peak, Result
from groundtone.hv.settings import Settings
from groundtone.hv.several import ReferenceRatios, against_reference, combine
from groundtone.hv.site import SiteFigures
from groundtone.hv.views import Azimuths, Interval, by_azimuth, over_time

__all__ = [
    "Azimuths",
    "Curve",
    "Interval",
    "Peak",
    "ReferenceRatios",
    "Result",
    "Settings",
    "SiteFigures",
    "against_reference",
    "analyse",
    "by_azimuth",
    "combine",
    "over_time",
]
