from cosmopy.linalg.arrays import Flags, Indices
from cosmopy.optimality._componentwise import Componentwise
from cosmopy.optimality._signs import Signs
from cosmopy.optimality._termination import Errors, Tolerance
from cosmopy.problem._view import View
from cosmopy.problem.form import Point

class OwnScale:
    signs: Signs
    kernel: Componentwise
    def __init__(
        self, view: View, signs: Signs, ends: Indices | None, negligible: float
    ) -> None: ...
    def begin(self, view: View, noise: Flags | None) -> None: ...
    def errors(self, point: Point, tolerance: Tolerance | None, pulled: bool = False) -> Errors: ...
