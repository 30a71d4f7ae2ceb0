import numpy as np
from numpy.typing import NDArray

from cosmopy.transforms.presolve._working_problem import WorkingProblem

def apply(problem: WorkingProblem, recession: NDArray[np.int8]) -> None: ...
