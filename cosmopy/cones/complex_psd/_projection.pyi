from cosmopy.linalg.arrays import Indices, Vector

class HermitianWorkspace:
    def __init__(self, max_side: int) -> None: ...
    def project(
        self, starts: Indices, sides: Indices, w: Vector, s: Vector, lapack: bool
    ) -> None: ...
