"""H/V with ulab.

Long work is written as generators, so that the buttons, the display and the port are served between steps.
Each takes `pace(us)` and calls it before ulab calls that may hold an ESP32 for that long.
"""

from array import array

from ulab import numpy as np

FLOAT_BYTES = 4 if np.float == ord("f") else 8


def floats(count: int) -> array:
    """An array that plain Python indexes quickly, and that ulab can use through `view`."""
    return array(chr(np.float), range(count))


def view(values: "array | bytearray") -> np.ndarray:
    return np.frombuffer(values, dtype=np.float)
