from cosmopy.linalg.arrays import Vector
from cosmopy.optimality._termination import Errors
from cosmopy.problem._view import View

def errors(view: View, x: Vector, y: Vector, s: Vector) -> Errors: ...
