"""The type of array that priors take and give."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
