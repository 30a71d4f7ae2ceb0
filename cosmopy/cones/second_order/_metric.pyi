from collections.abc import Sequence

from cosmopy.cones._metric import Metric
from cosmopy.cones.base import Cone
from cosmopy.linalg.arrays import Csr

class SecondOrderMetric(Metric):
    def __init__(self, cones: Sequence[Cone], start: int, A: Csr) -> None: ...
