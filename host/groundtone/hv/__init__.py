"""The H/V pipeline in numpy: the instrument's mirror, with exact smoothing."""

from groundtone.hv.pipeline import analyse
from groundtone.hv.result import Curve, Peak, Result
from groundtone.hv.settings import Settings

__all__ = ["Curve", "Peak", "Result", "Settings", "analyse"]
