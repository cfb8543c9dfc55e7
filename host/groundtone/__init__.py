"""Host tools for the Groundtone seismometer and the H/V method."""

from groundtone.errors import InputError
from groundtone_core import VERSION as __version__

__all__ = ["InputError", "__version__"]
