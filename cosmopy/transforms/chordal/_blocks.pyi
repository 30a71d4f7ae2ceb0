import numpy as np
from numpy.typing import NDArray

from cosmopy.linalg.arrays import Indices, Vector

def link_rows(
    indptr: Indices,
    vertices: Indices,
    parent: Indices,
    parts: Indices,
    start: NDArray[np.intp],
    address: NDArray[np.intp],
    origin: NDArray[np.intp],
    above: NDArray[np.intp],
    holder: NDArray[np.intp],
) -> None: ...

class Blocks:
    def __init__(
        self,
        indptr: Indices,
        vertices: Indices,
        overlap: Indices,
        parts: Indices,
        start: NDArray[np.intp],
        above: NDArray[np.intp],
    ) -> None: ...
    def least_shift(self, y: Vector, shift: float) -> float: ...
    def complete(
        self,
        y: Vector,
        shift: float,
        verify: bool,
        largest_tree: int,
        address: NDArray[np.intp],
        out: Vector,
    ) -> bool: ...
    def split(self, s: Vector, shift: float, passed: Vector) -> bool: ...
