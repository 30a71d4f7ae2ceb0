from cosmopy.linalg.arrays import Csr, Indices, Vector

class LinkedMatrix:
    def __init__(self, matrix: Csr, room: int, with_diagonal: bool = True) -> None: ...
    def compress(
        self, rows: Indices, places: Indices, diagonal: Vector | None = None
    ) -> tuple[Indices, Indices, Vector]: ...
