from cosmopy.cones._directions import Directions
from cosmopy.linalg.arrays import Indices, Vector

def linearize(
    starts: Indices,
    sizes: Indices,
    offsets: Indices,
    alphas: Vector,
    dual: bool,
    s: Vector,
    y: Vector,
    directions: Directions,
) -> None: ...
