from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.problem.data import Bounds, ConicData

def find_tied(data: ConicData) -> Flags: ...
def solve_untied(
    data: ConicData, bounds: Bounds, tied: Flags
) -> tuple[Vector, Vector, Vector, Flags]: ...
