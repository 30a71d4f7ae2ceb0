import numpy as np
from numpy.typing import NDArray

from cosmopy.transforms.reductions._draft import Draft

def apply(draft: Draft, recession: NDArray[np.int8]) -> None: ...
