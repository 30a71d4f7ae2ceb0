from cosmopy.iteration._iterate import Iterate
from cosmopy.iteration._points import Points
from cosmopy.iteration.troubles import Trouble
from cosmopy.optimality._termination import Errors, Tolerance
from cosmopy.transforms._error_map import ErrorMap

class TerminationCheck:
    points: Points
    trouble: Trouble | None
    target: Tolerance
    best: float
    kept: float
    kept_at_target: float
    def __init__(self, iterate: Iterate, has_blocks: bool, full_promise: bool) -> None: ...
    def reset(self, error_map: ErrorMap, cold: bool) -> None: ...
    def errors(self, affine: bool) -> Errors: ...
    def follow_verifier(self) -> int: ...
