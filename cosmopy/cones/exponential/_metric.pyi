from collections.abc import Sequence

from cosmopy.cones._ray_metric import RayMetric
from cosmopy.cones.base import Cone
from cosmopy.linalg.arrays import Csr

class ExponentialMetric(RayMetric):
    def __init__(self, cones: Sequence[Cone], start: int, A: Csr, dual: bool) -> None: ...
