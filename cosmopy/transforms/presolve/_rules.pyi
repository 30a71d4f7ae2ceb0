import numpy as np
from numpy.typing import NDArray

from cosmopy.transforms.presolve._draft import Draft

def apply(draft: Draft, recession: NDArray[np.int8]) -> None: ...
