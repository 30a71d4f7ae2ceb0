from cosmopy.cones._metric import Metric
from cosmopy.linalg.arrays import Csr, Indices, Vector

class GeneralizedPowerMetric(Metric):
    def __init__(
        self, starts: Indices, stop: int, offsets: Indices, alphas: Vector, A: Csr
    ) -> None: ...
