from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.problem.data import Bounds, ConicData
from cosmopy.problem.form import Point

def pairing_units(
    scales: Vector, data: ConicData, bounds: Bounds, point: Point, blocks: Indices
) -> tuple[Vector, Vector]: ...
