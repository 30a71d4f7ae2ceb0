from typing import TypeAlias

from cosmopy.linalg.arrays import Indices, Vector
from cosmopy.problem.form import StandardForm
from cosmopy.transforms.presolve._postsolve import PostsolveStack

_Arrays: TypeAlias = tuple[Indices, Indices, Vector]

class WorkingProblem:
    stack: PostsolveStack
    constant: float
    def __init__(self, form: StandardForm) -> None: ...
    def is_sound(self) -> bool: ...
    def remains(self) -> tuple[Indices, Indices, int]: ...
    def values(
        self, columns: Indices, rows: Indices
    ) -> tuple[_Arrays, Vector, _Arrays, Vector, Vector]: ...
