"""The errors of a point that claims to be a solution."""

from libc.math cimport fabs

import numpy as np

from cosmopy.linalg._equilibration cimport find_units
from cosmopy.optimality._bounds cimport clip
from cosmopy.optimality._componentwise cimport Componentwise
from cosmopy.optimality._dependence cimport dual_error
from cosmopy.optimality._residuals cimport Residuals
from cosmopy.optimality._signs cimport Signs
from cosmopy.optimality._termination cimport Errors, Tolerance
from cosmopy.problem._view cimport View

from cosmopy.optimality._rounding import measure_rounding

# Ruiz's passes for the variables' units. Each halves the decades that are left.
cdef int PASSES = 6
# An entry of a block may miss by this many tolerances of its own size, and the hidden error be as
# many. Both are rough, and serve to bring the point near enough for the other errors to be true.
cdef double ROUGH = 100
# An objective that gets no floor may miss by this many tolerances. Less loses ill-posed problems.
cdef double FLOORLESS = 10
# No allowance lets an objective be further off than this.
cdef double COARSEST = 5e-4
# Where the terms of Ax cancel by this factor, A's columns are all but dependent.
cdef double CANCELLATION = 1e3


cdef class OwnScale:
    """Measures each row, each column and the objective on its own scale, for one P and A.

    `BlockScale` extends it to other cones than bounds.
    """

    def __init__(self, View view not None, Signs signs not None, ends, double negligible):
        """`ends` says where the rows end of each cone that is not bounded, if any. An error
        below `negligible` is not worth any work that could only make it smaller."""
        self.signs, self.negligible, self.has_blocks = signs, negligible, ends is not None
        self.kernel, self.residuals = Componentwise(view, ends), Residuals(view)
        cdef Py_ssize_t n = view.P.height, m = view.A.height
        cdef double[::1] numbers = np.empty(2 * (n + m))
        self.D, self.E, self.work = numbers[:n], numbers[n : n + m], numbers[n + m :]
        self.offsets = np.array([m], np.int32)

    def begin(self, View view not None, noise):
        """Take the view's vectors, and the marks on its bounded rows of rounding noise."""
        self.signs.begin(view, noise)
        self.view = self.kernel.view = view
        self.noise, self.may_vanish = noise, -1
        self.kernel.take_vectors(self.noise)

    def errors(self, point, Tolerance tolerance, bint pulled=False):
        """A projection may leave a block's small multipliers wrong by the rounding of its largest.
        That is allowed for, unless y has been `pulled` into the cones on each entry's own scale."""
        cdef Errors errors = Errors.__new__(Errors)
        cdef double[::1] x = point[0], s = point[2]
        cdef const double[::1] y = point[1]
        with nogil:
            self.measure(x, y, s, tolerance, pulled, errors)
        return errors

    cdef int restart(self) except -1 nogil:
        """Begin again, on a view with only bounded rows, whose arrays have been written to.

        Returns whether signs leave room for a solution.
        """
        self.kernel.has_floors, self.may_vanish = False, -1
        self.kernel.take_vectors(self.noise)
        self.signs.linear.run(None)
        return not self.signs.linear.conflict.side

    cdef int accepts(self, double[::1] x, const double[::1] y, double[::1] s, Tolerance tolerance,
                     Errors errors) except -1 nogil:
        """After `restart`: whether a `Verifier` would call this point solved."""
        self.measure(x, y, s, tolerance, False, errors)
        return tolerance.worst(errors) <= 1 and self.signs.unstopped() < 0

    cdef int measure(self, double[::1] x, const double[::1] y, double[::1] s, Tolerance tolerance,
                     bint pulled, Errors errors) except -1 nogil:
        """The point's errors, once its plain bounds and the values that rows force hold exactly.

        The dearer ones are left out once the others have missed a given `tolerance`.
        """
        cdef Py_ssize_t i, k
        cdef double error, strict, entrywise, entries, sides, weight
        errors.wants_pull = False
        self.signs.linear.fix(x)
        clip(self.view, self.noise, x)
        self.residuals.multiply(self.view, x)
        for k in range(self.view.rows.shape[0]):
            i = self.view.rows[k]
            s[i] = min(max(self.view.b[i] - self.residuals.Ax[i], self.view.lower[k]),
                       self.view.upper[k])
        self.residuals.measure(self.view, x, y, s, errors)
        if errors.attainable > self.negligible:
            with gil:
                measure_rounding(self.view, x, y, s, errors)
        # Floors only lower the errors, so a point that is exact can do without them.
        if self.has_blocks or errors.primal > self.negligible * (1 + errors.primal_scale) or (
                errors.dual > self.negligible * (1 + errors.dual_scale)):
            self.take_floors()
        error = self.kernel.measure(x, y, s, self.residuals, errors, self.negligible, &strict)
        if error > self.negligible and self.take_floors():
            error = self.kernel.measure(x, y, s, self.residuals, errors, self.negligible, &strict)
        errors.componentwise = error
        if tolerance is not None and tolerance.worst(errors) > 1:
            return 0
        if self.has_blocks and strict > FLOORLESS * max(error, self.negligible):
            entrywise = self.kernel.strict_error(x, self.residuals, errors, True)
            errors.wants_pull = FLOORLESS * entrywise < strict
            strict = entrywise if pulled else strict
        strict = eased(strict, FLOORLESS)
        if strict > error and (strict <= self.negligible or not self.objective_may_vanish()):
            error = strict
        if self.has_blocks:
            with gil:
                entries = self.entry_error(x.base, s.base, ROUGH * error)
            error = max(error, entries / ROUGH)
        sides = self.kernel.weighted_sides
        if self.kernel.weighted_terms > CANCELLATION * sides > 0:
            weight = sides / (fabs(0.5 * errors.quadratic + errors.linear) + sides / CANCELLATION)
            error = max(error, eased(weight * self.hidden_error(y), ROUGH))
        errors.componentwise = error
        return 0

    cdef bint take_floors(self) noexcept nogil:
        """Find the variables' units, in which P's typical curvature is 1. False if they were known.

        A row with one entry says nothing of how large its variable is beside the others, so it does
        not count. Otherwise x ≥ 0 would put a 1 into a column of 1e-9, and leave it unscaled.
        """
        if self.kernel.has_floors:
            return False
        find_units(self.view.P, 1 / self.kernel.mean_curvature(), self.view.A, self.offsets, PASSES,
                   2, self.D, self.E, self.work)
        self.kernel.take_units(self.D)
        self.kernel.take_vectors(self.noise)
        return True

    cdef int objective_may_vanish(self) except -1 nogil:
        """Only then does it need a floor: an optimum of 1e-12 is as real as one of 1."""
        if self.may_vanish < 0:
            if not self.signs.may_vanish():
                self.may_vanish = False
            elif self.has_blocks:
                with gil:
                    self.may_vanish = self.signs.tails_let_objective_vanish()
            else:
                self.may_vanish = True
        return self.may_vanish

    cdef double hidden_error(self, const double[::1] y) except? -1 nogil:
        """That of `dual_error`, which concerns only the variables without curvature."""
        cdef Py_ssize_t j
        for j in range(self.view.P.height):
            if self.view.P.data[self.view.P.indptr[j + 1] - 1] == 0:
                with gil:
                    return dual_error(self.view, y)
        return 0


cdef inline double eased(double error, double allowance) noexcept nogil:
    return error / allowance if error <= COARSEST else error
