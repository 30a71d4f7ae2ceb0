from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.problem.data import Bounds, ConicData

def enforce(data: ConicData, bounds: Bounds, noise: Flags | None, x: Vector, s: Vector) -> None: ...
