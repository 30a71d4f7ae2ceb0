from cosmopy.linalg.arrays import Flags, Indices, Vector
from cosmopy.optimality._termination import Errors
from cosmopy.problem.data import Bounds, ConicData

class Componentwise:
    def __init__(
        self, data: ConicData, bounds: Bounds, ends: Indices, noise: Flags | None, D: Vector
    ) -> None: ...
    def measure(
        self, x: Vector, y: Vector, s: Vector, errors: Errors
    ) -> tuple[float, float, float]: ...
