"""ADMM as a `Method`: priced, then factored, and ready to iterate."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cosmopy.admm.operator import AdmmOperator
from cosmopy.admm.recovery import SIGMA_GROWTH
from cosmopy.admm.run import AdmmRun
from cosmopy.admm.step_size import BalancedRule, LocalRule, StepRule
from cosmopy.admm.step_size.promotion import promoted_cost
from cosmopy.cones.threads import pool_size_for
from cosmopy.iteration.answers import Answers
from cosmopy.iteration.protocol import Context
from cosmopy.kkt import Offer, offers
from cosmopy.linalg.arrays import Vector
from cosmopy.linalg.chunks import check_deadline
from cosmopy.problem._view import View
from cosmopy.problem.form import Point
from cosmopy.problem.settings import Settings
from cosmopy.transforms.chain import Chain

#: A typical solve costs this many of its linear solver's cycles, from one factor to the next.
CYCLES = 15


class Admm:
    """It solves the `form` of a chain, which its owner keeps up to date."""

    name = "admm"
    _rule: StepRule

    def __init__(self, view: View, chain: Chain, settings: Settings) -> None:
        self.view, self._chain = view, chain
        self.operator = AdmmOperator(chain.form, chain.units, settings, chain.variant)
        system = self.operator.system
        self._offers = offers(system.H, system.A, settings.kkt_solver)
        self._offer: Offer | None = next(self._offers, None)
        #: Whether it has a linear solver.
        self.is_set_up = False

    def estimates(self, deadline: float) -> Iterator[float]:
        """The predicted nanoseconds of a solve, or infinity if no factor fits into memory.

        It takes an ordering to find out. Meanwhile it gives lower bounds, and may be left off.
        """
        while self._offer and not self._offer.build:
            yield CYCLES * self._offer.cost.cycle
            check_deadline(deadline)
            self._offer = next(self._offers, None)
        yield CYCLES * self._offer.cost.cycle if self._offer else math.inf

    def matrix_cost(self) -> float:
        """The predicted nanoseconds of a solve with a matrix step size on the PSD blocks."""
        return promoted_cost(self.operator.schur_metrics, len(self._chain.form.q))

    def set_up(self, deadline: float, had_trial: bool = False) -> None:
        """Follows the last of the `estimates`. Raises TimeoutError if the deadline passes first.

        `had_trial` says that a scalar step size has been tried on the blocks already.
        """
        assert self._offer and self._offer.build
        check_deadline(deadline)
        operator, variant = self.operator, self._chain.variant
        operator.set_up(self._offer.build(deadline))
        local = variant.local_step_size
        self._rule = LocalRule(operator, had_trial) if local else BalancedRule(operator)
        self._answers = Answers(operator.splitting, self._chain)
        blocks, threads = operator.form.blocks, operator.settings.threads
        self._threads = pool_size_for(blocks, threads) if blocks and variant.may_use_pool else 1
        self._equalities = self._fixed_equalities()
        self._offers, self._offer, self.is_set_up = iter(()), None, True
        operator.try_to_factor(deadline)

    def update(self, view: View, settings: Settings, deadline: float) -> bool:
        operator, old = self.operator, self.view.data
        self.view = view
        operator.configure(settings)
        if not self.is_set_up:
            return True
        if self._equalities is not None:
            before, self._equalities = self._equalities, self._fixed_equalities()
            if before != self._equalities:
                self._rule.reset()  # an equality has a ρ of its own, which no change will mend
        if view.data.P is not old.P or view.data.A is not old.A:
            if operator.promoted:
                self.forget()
            operator.try_to_factor(deadline)
        return True

    def start(self, context: Context, point: Point | None) -> AdmmRun:
        # A remedy must not outlive its solve. But a σ that the inherited ρ needs is part of it.
        operator = self.operator
        needs_more = operator.was_damped and operator.variant.local_step_size
        usual_sigma = operator.settings.sigma * (SIGMA_GROWTH if needs_more else 1)
        if self._rule.is_narrowed() or operator.sigma > usual_sigma:
            self.forget()
        start = self._chain.carry(point) if point else None
        return AdmmRun(context, self.operator, self._rule, self._answers, start, self._threads)

    def forget(self) -> None:
        """Go back to the first step size, after a run that has left a poor one."""
        self._rule.reset()
        self.operator.reset_sigma()

    def step_sizes(self) -> Vector | None:
        """The ρ of each bounded row in the caller's units, and 0 elsewhere. It maps as y/s does."""
        chain, form = self._chain, self.operator.form
        if not chain.keeps_rows:
            return None
        rho = self.operator.rho * chain.units.E
        rho[len(form.lower) :] = 0
        return chain.undo_certificate(Point(np.zeros(len(form.q)), rho, rho)).y

    def adopt_step_sizes(self, rho: Vector) -> None:
        """Begin the next run with those of another set-up."""
        chain, operator = self._chain, self.operator
        if chain.keeps_rows and operator.settings.adaptive_rho:
            rho = chain.carry(Point(np.zeros(len(operator.form.q)), rho, rho)).y / chain.units.E
            self._rule.adopt(rho)

    def summary(self) -> dict[str, str]:
        return self._chain.summary() | {"KKT solver": self.kkt_name}

    @property
    def kkt_name(self) -> str:
        return self.operator.kkt.name

    def take_factorizations(self) -> tuple[int, float]:
        return self.operator.take_factorizations()

    def _fixed_equalities(self) -> bytes | None:
        """Which rows are equalities, if the step size is fixed."""
        form = self.operator.form
        return None if self.operator.settings.adaptive_rho else (form.lower == form.upper).tobytes()
