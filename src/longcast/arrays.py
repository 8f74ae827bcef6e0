"""Names for the array types used throughout."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
# Node numbers. A tree is one row of these: each node's parent, and -1 at the source.
Nodes: TypeAlias = NDArray[np.int32]
