from cosmopy.admm._splitting import Splitting
from cosmopy.linalg.arrays import Indices, Vector

def imbalance(at: Splitting) -> float: ...
def gap_terms(at: Splitting, weight: float) -> tuple[float, float]: ...
def magnitudes(at: Splitting) -> tuple[float, float]: ...
def held_residuals(at: Splitting, f: Vector, least: float, most: float) -> tuple[float, float]: ...
def largest_move(at: Splitting, f: Vector) -> float: ...
def fill(at: Splitting, out: Vector, rho: float, equality: float) -> None: ...
def mean_step(at: Splitting, offsets: Indices) -> float: ...
def rescale_rows(
    at: Splitting,
    out: Vector,
    floor: float,
    centre: float,
    recentre: bool,
    least: float,
    most: float,
    equality: float,
) -> float: ...
def rescale_blocks(
    at: Splitting,
    out: Vector,
    offsets: Indices,
    floor: float,
    centre: float,
    recentre: bool,
    least: float,
    most: float,
) -> float: ...
