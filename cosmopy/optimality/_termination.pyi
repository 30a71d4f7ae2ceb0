class Errors:
    primal: float
    primal_scale: float
    dual: float
    dual_scale: float
    quadratic: float
    linear: float
    support: float
    dual_cone: float
    dual_cone_scale: float
    componentwise: float
    primal_rounding: float
    dual_rounding: float
    gap_rounding: float
    attainable: float
    cancelling: float
    wants_pull: bool
    @property
    def concavity(self) -> float: ...
    @property
    def objective(self) -> float: ...
    @property
    def gap(self) -> float: ...
    def accuracy(self, residuals_only: bool) -> float: ...

class Tolerance:
    def __init__(self, absolute: float, relative: float, residuals_only: bool = False) -> None: ...
    def gap_bound(self, errors: Errors) -> float: ...
    def row_bound(self, errors: Errors) -> float: ...
    def normwise(self, errors: Errors) -> float: ...
    def ratio(self, errors: Errors) -> float: ...
