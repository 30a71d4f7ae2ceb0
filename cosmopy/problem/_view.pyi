from cosmopy.problem.data import Bounds, ConicData

class View:
    data: ConicData
    bounds: Bounds
    lifts: bool
    def __init__(self, data: ConicData, bounds: Bounds, old: View | None = None) -> None: ...
