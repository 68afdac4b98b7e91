"""The type of a NumPy array, for annotations, and arrays that suit vector instructions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def aligned(size: int, dtype: type) -> Array:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    spare: Array = np.zeros(size + 64, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + size]
