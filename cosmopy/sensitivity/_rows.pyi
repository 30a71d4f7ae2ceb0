import numpy as np
from numpy.typing import NDArray

from cosmopy.cones import Directions
from cosmopy.linalg.arrays import Csr, Indices, Vector

def directed_rows(
    directions: Directions, A: Csr, units: Vector
) -> tuple[Indices, Indices, Vector, Vector, Vector]: ...
def touched_columns(A: Csr, starts: Indices, size: int) -> tuple[Indices, Indices]: ...
def dense_columns(A: Csr, starts: Indices, columns: Indices, size: int) -> Vector: ...
def write_columns(
    B: Csr,
    first_rows: Indices,
    offsets: Indices,
    columns: Indices,
    held: NDArray[np.bool_],
    blocks: Indices,
    first: int,
    coordinates: Vector,
) -> None: ...
