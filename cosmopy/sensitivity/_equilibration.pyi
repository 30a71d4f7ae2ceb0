from cosmopy.linalg.arrays import Csr, Vector

def equilibrate(
    H: Csr, B: Csr, compliances: Vector, start: Vector, growth: float, passes: int
) -> Vector: ...
