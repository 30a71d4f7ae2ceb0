from cosmopy.linalg.arrays import Indices, Vector

def find_edges(
    indptr: Indices,
    b: Vector,
    start: int,
    side: int,
    lower: bool,
    parts: int,
    edges: Indices | None = None,
) -> int: ...
