"""What a cone of the user's gets, and what it must be."""

import numpy as np
import pytest

import cosmopy
from cosmopy.cones import Metric, step_metrics
from cosmopy.linalg.arrays import Csr

SIZE = 30


class Orthant(cosmopy.Cone):
    size = SIZE

    def project(self, v):
        return np.maximum(v, 0)


def metrics_of(cones):
    offsets = np.cumsum([0, *(cone.size for cone in cones)], dtype=np.int32)
    return step_metrics(cones, offsets, Csr.from_scipy(np.ones((offsets[-1], 1))))


def test_a_subclass_does_not_inherit_a_metric():
    class Narrower(cosmopy.SecondOrderCone):
        pass

    assert metrics_of([cosmopy.SecondOrderCone(3)])[0]
    assert metrics_of([Narrower(3)]) == ([], [])


def test_only_the_last_rows_are_eliminated():
    _, (metric,) = metrics_of([cosmopy.PSDCone(2), Orthant(), cosmopy.PSDCone(3)])
    assert (metric.start, metric.stop) == (3 + SIZE, 9 + SIZE)


def test_a_metric_for_other_rows_is_refused():
    class Misplaced(Orthant):
        @classmethod
        def step_metric(cls, cones, start, A):
            return Metric(start + 1, start + 1 + SIZE, 1)

    with pytest.raises(ValueError, match="Misplaced must own the rows 0 to 30"):
        metrics_of([Misplaced()])


@pytest.mark.parametrize("radius", [1, 1e9])
def test_a_set_that_is_no_cone_gets_no_certificate(radius):
    class Ball(cosmopy.Cone):
        def project(self, v):
            return v / max(1, np.linalg.norm(v) / radius)

    with pytest.raises(cosmopy.InputError, match=r"cones\[0\] is not a cone"):
        cosmopy.solve(None, [3, 4], -np.eye(2), [0, 0], [Ball(2)])
