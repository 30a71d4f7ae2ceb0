from collections.abc import Sequence

from cosmopy.cones._metric import SchurMetric
from cosmopy.linalg.arrays import Indices, Vector

class Congruences(SchurMetric):
    careful: bool
    def allocate(self, sides: Sequence[int], parts: int, offsets: Indices, rho: Vector) -> None: ...
