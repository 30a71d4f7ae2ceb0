"""The list of linear solvers, and the rule that picks one."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from cosmopy.kkt.analysis import Analysis, Bound, analyse, analysing
from cosmopy.kkt.cg import CgSolver, cg_cost
from cosmopy.kkt.cholmod import CholmodSolver
from cosmopy.kkt.costs import MAX_INDEX, Cost, memory_budget
from cosmopy.kkt.dense import DenseSolver, dense_cost
from cosmopy.kkt.ldl import LdlSolver, ldl_cost
from cosmopy.kkt.precise import PreciseSolver, precise_cost
from cosmopy.kkt.protocol import KktSolver
from cosmopy.kkt.square_root import Root, SquareRootSolver
from cosmopy.kkt.supernodal import SupernodalSolver, least_supernodal_cost, supernodal_cost
from cosmopy.linalg.arrays import Csr
from cosmopy.linalg.chunks import check_deadline

KKT_SOLVERS: dict[str, Callable[[Csr, Csr, float], KktSolver]] = {
    "ldl": LdlSolver,
    "supernodal": SupernodalSolver,
    "cholmod": CholmodSolver,
    "dense": DenseSolver,
    "precise": PreciseSolver,
}

#: Factorisations over which an analysis is paid off. Few, since small problems finish early.
FACTORISATIONS = 4
#: Below this many multiplications for each entry of L, supernodes cannot pay for their upkeep.
SHORT_COLUMNS = 6
#: Nanoseconds beyond which a factorisation gives way to conjugate gradients, where they will do.
#: It is high because they may stall where rho is widely spread, and a factor does not.
SLOW_FACTOR = 60e9


class Offer(NamedTuple):
    cost: Cost
    #: Makes the solver before a deadline. It is None while the cost is only a lower bound.
    build: Callable[[float], KktSolver] | None


def offers(H: Csr, A: Csr, choice: str = "auto", once: bool = False) -> Iterator[Offer]:
    """Rising lower bounds while the matrix is ordered, and then the quickest direct solver.

    That one is missing if no factor fits into memory. A solver of the caller's `choice` is offered
    at once, for nothing. The factor may be used just `once`.
    """
    if choice != "auto":
        yield Offer(Cost(0, 0, 0), partial(KKT_SOLVERS[choice], H, A))
        return
    best = Offer(dense_cost(A)[0], partial(DenseSolver, H, A))
    if _price(best.cost) > _sparse_floor(H, A):
        try:
            for found in analysing(H, A, once):
                if not isinstance(found, Bound):
                    rivals = [best, *_sparse_offers(H, A, found)]
                    best = min(rivals, key=lambda offer: _price(offer.cost))
                elif _price(least := least_supernodal_cost(*found)) < _price(best.cost):
                    yield Offer(least, None)
                else:  # no order can beat the dense solver, or fit into memory
                    break
        except MemoryError:
            pass
    if _price(best.cost) < math.inf:
        yield best


def direct_solver(
    H: Csr,
    A: Csr,
    choice: str = "auto",
    deadline: float = math.inf,
    *,
    once: bool = False,
    worth: float = math.inf,
) -> KktSolver | None:
    """The last of the `offers`, not yet factored, if its factor is `worth` its nanoseconds.

    Raises TimeoutError once `time.perf_counter()` passes `deadline`, and MemoryError if the factor
    of the solver that is named cannot fit.
    """
    for cost, build in offers(H, A, choice, once):
        check_deadline(deadline)
        if cost.factor > worth:
            break
        if build:
            return build(deadline)
    return None


def any_solver(H: Csr, A: Csr, deadline: float = math.inf, once: bool = False) -> KktSolver:
    """A direct solver if one is affordable, and otherwise conjugate gradients."""
    worth = max(SLOW_FACTOR, cg_cost(H, A).cycle)
    return direct_solver(H, A, "auto", deadline, once=once, worth=worth) or CgSolver(H, A)


def sturdier_solver(
    solver: KktSolver, H: Csr, A: Csr, deadline: float = math.inf
) -> KktSolver | None:
    """One that mends single pivots, if this one has broken down for want of that."""
    try:
        return None if solver.mends_pivots else SupernodalSolver(H, A, deadline)
    except MemoryError:
        return None


def solver_without_H(
    P: Csr, A: Csr, eliminated: Sequence[tuple[Csr, Root]], cost: float
) -> KktSolver:
    """One that takes the square roots of H's terms, and so does not square their condition."""
    return SquareRootSolver(P, A, eliminated, cost)


def is_precision_worth(H: Csr, A: Csr, worth: float, deadline: float) -> bool:
    """Whether the cycle of the solver with twice the digits takes at most so many nanoseconds."""
    analysis = analyse(H, A, deadline, once=True)
    return _price(precise_cost(sum(A.shape), analysis.entries, analysis.operations)) <= worth


def _sparse_offers(H: Csr, A: Csr, analysis: Analysis) -> Iterator[Offer]:
    """CHOLMOD is not offered. Its matrix A'RA fills in, and it is seldom quicker than these."""
    if analysis.entries < MAX_INDEX / 2:  # panels store more than the entries
        cost = ldl_cost(sum(A.shape), analysis.entries, analysis.operations)
        yield Offer(cost, partial(LdlSolver, H, A, analysis=analysis))
        if analysis.operations > SHORT_COLUMNS * analysis.entries:
            build = partial(SupernodalSolver, H, A, analysis=analysis)
            yield Offer(supernodal_cost(analysis), build)


def _price(cost: Cost) -> float:
    return math.inf if cost.memory > memory_budget() else cost.cycle


def _sparse_floor(H: Csr, A: Csr) -> float:
    """About the least that a cycle of a sparse solver can cost, with its share of the analysis."""
    size = sum(A.shape)
    entries = len(H.data) + len(A.data)
    operations = entries * entries / (2 * size)  # as if all columns had one length
    analysis = 40_000 + 100 * size + 25 * entries
    factor = 1000 + 5 * entries + 0.16 * operations
    solve = 150 + 4 * size + 0.7 * entries
    return Cost(factor, solve, memory=0).cycle + analysis / FACTORISATIONS
