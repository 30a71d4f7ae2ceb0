from cosmopy.linalg.arrays import Flags, Vector
from cosmopy.problem._view import View

def enforce(view: View, noise: Flags | None, x: Vector, s: Vector) -> None: ...
