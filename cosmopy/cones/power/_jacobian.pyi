from cosmopy.cones._directions import Directions
from cosmopy.linalg.arrays import Indices, Vector

def linearize(
    starts: Indices,
    alphas: Vector,
    dual: bool,
    roots: Vector,
    w: Vector,
    s: Vector,
    directions: Directions,
) -> None: ...
