"""The types of array that invq passes about."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Selection = int | slice | Sequence[int] | Index | Mask
"""Some rows: one number, several, a slice or a mask."""
Single = NDArray[np.float32]
