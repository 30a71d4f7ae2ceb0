"""The ADMM operator and its parameters: it keeps the factor true to the step size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from time import perf_counter

import numpy as np

from cosmopy.admm._splitting import Splitting
from cosmopy.admm.system import System
from cosmopy.cones import Metric, Projector, SchurMetric, step_metrics
from cosmopy.iteration.troubles import Trouble
from cosmopy.kkt import KktSolver, direct_solver, is_precision_worth, sturdier_solver
from cosmopy.kkt.costs import Cost
from cosmopy.linalg.arrays import Vector
from cosmopy.problem.form import Point, StandardForm, Units
from cosmopy.problem.settings import Settings
from cosmopy.problem.variant import Variant

#: No remedy raises σ beyond this. A larger one only slows ADMM.
SIGMA_LIMIT = 1e-2
#: From this condition of T on, the Schur complement loses most of its digits to rounding.
ILL_CONDITIONED = 1e4
#: A lost pivot damps its direction. Dependent rows lose a few, which is harmless. Beyond this share
#: of the variables, and this many, σ is too small beside ρ.
LOST_SHARE, FEW_PIVOTS = 0.05, 100
#: Predicted nanoseconds in an iteration: fixed, for each entry of the state and for each nonzero.
CALL_COST, ENTRY_COST, NONZERO_COST = 4000.0, 10.0, 1.5


class AdmmOperator:
    """F for one problem, and the one owner of the step size, σ and the factor.

    Others read its attributes and never write them. Each method that changes the linear system
    marks the factor as stale, and `factor` renews it.
    """

    #: The Schur metrics that are in use, and those that are not yet.
    promoted: Sequence[SchurMetric]
    promotable: Sequence[SchurMetric]
    #: Whether the first σ has been too small beside ρ.
    was_damped = False

    def __init__(
        self, form: StandardForm, units: Units, settings: Settings, variant: Variant
    ) -> None:
        """It has no linear solver until `set_up` gives it one for its `system`."""
        self.form, self.settings, self.variant = form, settings, variant
        self.sigma, self.alpha = settings.sigma, settings.alpha
        self._rho = np.empty(len(form.b))
        #: The scalar step size of each row, as a view that cannot be written.
        self.rho = self._rho.view()
        self.rho.setflags(write=False)
        #: The factor on σ and on every limit of ρ. To change it is to scale the objective.
        self.primal_weight = 1.0
        tuned = variant.local_step_size
        self._often_retuned = tuned and settings.adaptive_rho
        #: The metrics whose rows stay in the linear system.
        self.metrics: Sequence[Metric] = ()
        self.schur_metrics: Sequence[SchurMetric] = ()
        if tuned and form.blocks:
            self.metrics, self.schur_metrics = step_metrics(form.blocks, form.offsets, form.A)
        self.splitting = Splitting(form, units, self._rho, tuned)
        self._factorizations, self._factor_seconds = 0, 0.0
        self._deadline = math.inf
        self._shift = np.empty(len(form.q))
        self.system = System(form, self.metrics, ())

    def set_up(self, kkt: KktSolver) -> None:
        self._arrange((), self.system, kkt)

    def configure(self, settings: Settings) -> None:
        """Take settings that differ only in what the set-up does not depend on."""
        self.settings, self.alpha = settings, settings.alpha

    def set_deadline(self, deadline: float) -> None:
        """From this time on, an analysis or a factorisation raises TimeoutError."""
        self._deadline = deadline

    def take_factorizations(self) -> tuple[int, float]:
        """The factorisations since the last call, and the seconds that they took."""
        taken = self._factorizations, self._factor_seconds
        self._factorizations, self._factor_seconds = 0, 0.0
        return taken

    @property
    def barrier(self) -> float:
        """The weight μ of the barrier in the projections. Without one, they are exact."""
        return self.splitting.barrier

    @property
    def condition(self) -> float:
        """The largest of the promoted metrics' T."""
        return max(metric.condition for metric in self.promoted)

    @property
    def is_ill_conditioned(self) -> bool:
        return bool(self.promoted) and self.kkt.needs_H and self.condition > ILL_CONDITIONED

    @property
    def has_useless_factor(self) -> bool:
        """Whether T has stretched until no inflation saves the pivots."""
        return self.kkt.repairs > 0 and self.is_ill_conditioned

    def affords_precision(self, worth: float) -> bool:
        """Whether a solver with more digits is ours to choose, and has a cycle of this `worth`.

        With a scalar step size on a block, ADMM is slow for other reasons than rounding.
        """
        if self.settings.kkt_solver != "auto" or self.scalar_blocks or not self._often_retuned:
            return False
        worth -= Cost(0, self.iteration_cost - self.kkt.solve_cost, 0).cycle
        return is_precision_worth(self.system.H, self.system.A, worth, self._deadline)

    # Changes to the linear system.

    def set_step_size(self, rho: Vector, primal_weight: float) -> None:
        self._rho[:], self.primal_weight, self.factored = rho, primal_weight, False

    def set_barrier(self, mu: float) -> None:
        """Smooth the projections from now on, so that s·y = μ. The linear system stays."""
        self.splitting.barrier = mu
        for metric in (*self.metrics, *self.schur_metrics):
            metric.barrier = mu

    def adapt_metrics(self, floor: float, limit: float, schur_limit: float) -> None:
        """Let the metrics follow the point that was projected last. See `Metric.adapt`."""
        if self.metrics or self.promoted:
            self.factored = False
        self.splitting.adapt(floor, limit, schur_limit)

    def promote(self) -> None:
        """Give the `promotable` metrics their cones, starting from the scalar step sizes."""
        for metric in self.promotable:
            metric.promote(self.rho)
        try:
            self._rearrange(self.schur_metrics)
        except MemoryError:
            self.promotable = self.schur_metrics = ()

    def reset_metrics(self) -> None:
        """Leave every cone with only its scalar step size."""
        self.factored = False
        if self.promoted:
            self._rearrange(())
        for metric in self.metrics:
            metric.reset()

    def level_metrics(self) -> None:
        """The same, but the promoted ones stay in use, without the remedies that they have had."""
        self.factored = False
        for metric in self.metrics:
            metric.reset()
        for schur in self.promoted:
            schur.promote(self.rho)
        if self.promoted and (self.system.inflation or not self.kkt.needs_H):
            self._rearrange(self.promoted)

    def use_square_root(self) -> None:
        """Factor the square root from now on, which does not square the system's condition."""
        self._solve_with(self.system.square_root_solver())

    def use_sturdier_solver(self) -> bool:
        if kkt := sturdier_solver(self.kkt, self.system.H, self.system.A, self._deadline):
            self._solve_with(kkt)
        return kkt is not None

    def inflate(self) -> bool:
        """σ is far too small beside a Schur complement to mend it, but its own diagonal is not."""
        return bool(self.promoted) and self.system.inflate()

    def raise_sigma(self, factor: float) -> bool:
        """False if it is at its limit."""
        old, self.sigma = self.sigma, max(self.sigma, min(factor * self.sigma, SIGMA_LIMIT))
        self.factored = False
        return self.sigma > old

    def reset_sigma(self) -> None:
        """Undo what `raise_sigma` did."""
        self.sigma, self.factored, self.was_damped = self.settings.sigma, False, False

    # Renewals of the factor.

    def factor(self) -> Trouble | None:
        """Factor for the present values, with no remedy. Only a breakdown leaves no factor."""
        started = perf_counter()
        self.factored = False
        self._shift.fill(self._weighted_sigma)
        if self.metrics or self.promoted:
            self.system.write(self._shift, with_H=self.kkt.needs_H)
        self.splitting.add_singletons(self._shift)
        self._factorizations += 1
        self.factored = self.kkt.factor(self._shift, self._kkt_rho, self._deadline)
        self._factor_seconds += perf_counter() - started
        if not self.factored:
            return Trouble.BREAKDOWN
        if self.promoted:
            return Trouble.LOST_PIVOTS if self.kkt.repairs else None
        damped = self.kkt.repairs > max(LOST_SHARE * len(self._shift), FEW_PIVOTS)
        if not (damped and self.sigma == self.settings.sigma):
            return None
        self.was_damped = True
        return Trouble.DAMPED

    def try_to_factor(self, deadline: float) -> None:
        """If this fails, the next run tries again, with its remedies and its own deadline."""
        self._deadline = deadline
        with suppress(TimeoutError):
            self.factor()
        self._deadline = math.inf

    def start(self, point: Point) -> Vector:
        """Make ready to iterate from a point of the standard form, and return its state."""
        self.splitting.projection_error = 0
        if self.barrier:
            self.set_barrier(0.0)
        if self._projector:
            self._projector.reset()
        self.splitting.load(*point)
        self.write_state(v := np.empty(len(point.x) + len(point.y)))
        return v

    def write_state(self, v: Vector) -> None:
        """Write the state that the present point has under the present step size."""
        self.splitting.rebase(self._weighted_sigma, self.alpha, v, self._often_retuned)

    @property
    def _weighted_sigma(self) -> float:
        return self.primal_weight * self.sigma / self.kkt.headroom

    def _rearrange(self, promoted: Sequence[SchurMetric]) -> None:
        """If the time or the memory runs out, the old arrangement stands."""
        self.factored = False
        system = System(self.form, self.metrics, promoted)
        kkt = direct_solver(system.H, system.A, self.settings.kkt_solver, self._deadline)
        if kkt is None:
            raise MemoryError("no factor of ADMM's linear system fits into memory")
        self._arrange(promoted, system, kkt)

    def _arrange(self, promoted: Sequence[SchurMetric], system: System, kkt: KktSolver) -> None:
        """Take up the linear system from which the rows of these metrics are eliminated."""
        form, settings, self.system = self.form, self.settings, system
        self.promoted, self.promotable = promoted, () if promoted else self.schur_metrics
        stop = form.singletons + system.A.shape[0]
        self._kkt_rho = self._rho[form.singletons : stop]
        count = int(form.offsets.searchsorted(stop)) if promoted else len(form.blocks)
        #: Where the rows start of each block that has an entry in `rho`, and where they end.
        self.scalar_offsets = form.offsets[: count + 1]
        #: How many rows, and directions of a promoted metric, there are to have a step size.
        self.directions = stop
        for schur in promoted:
            self.directions += schur.costs().directions
        #: How many blocks have only a scalar.
        self.scalar_blocks = count
        for metric in self.metrics:
            self.scalar_blocks -= metric.count
        self._projector = None
        if count:
            first = len(form.lower)
            own = [
                range(m.start - first, m.stop - first) for m in self.metrics if m.projection_cost
            ]
            self._projector = Projector(form.blocks[:count], settings.threads, own)
        self.splitting.use([*self.metrics, *promoted], self._projector)
        self._solve_with(kkt)

    def _solve_with(self, kkt: KktSolver) -> None:
        """Use another linear solver for the same system."""
        self.kkt, self.factored, form = kkt, False, self.form
        self.splitting.connect(kkt)
        #: Predicted nanoseconds for an iteration and for a change of the step size.
        self.iteration_cost = (
            CALL_COST
            + ENTRY_COST * (len(form.q) + len(form.b))
            + NONZERO_COST * (len(form.P.data) + len(form.A.data))
            + kkt.solve_cost
            + (self._projector.cost if self._projector else 0)
        )
        self.change_cost = CALL_COST + kkt.factor_cost
        for kept in self.metrics:
            self.iteration_cost += kept.projection_cost
            kept.headroom = kkt.headroom
        for metric in self.promoted:
            self.iteration_cost += metric.costs().iteration
            self.change_cost += metric.costs().assembly
