"""The steps of a presolve, by which a point goes to the reduced problem and back.

Points here have the source's sizes throughout, with zeros for what is not there.

SUBSTITUTION  The equality `row`, factor·x[other] + Σ weight·x[index] = value, took a variable
              out. The second list is the rest of its column of A, and the third its column of P.
MERGER        `row` was `factor` times row `other`, which took `sides` of its bounds from it.
FORCING       `row`, the weighted sum of the terms' rows, held them at their bounds, on `sides`.
IMPLICATION   `sides` of `row` followed from the bounds of the terms' rows, whose sum it is.
"""

cimport cython

import numpy as np

TERM = np.dtype([("weight", "f8"), ("index", "i4")], align=True)
STEP = np.dtype([("factor", "f8"), ("value", "f8"), ("cost", "f8"), ("kind", "i4"), ("row", "i4"),
                 ("other", "i4"), ("sides", "i4"), ("row_stop", "i4"), ("column_stop", "i4"),
                 ("stop", "i4")], align=True)


@cython.final
cdef class PostsolveStack:
    def __init__(self, Py_ssize_t steps, Py_ssize_t terms):
        self.steps, self.terms = np.empty(steps, STEP), np.empty(terms, TERM)

    def __len__(self):
        return self.step_count

    cdef Step *close(self, Kind kind, int row) noexcept nogil:
        """The next step, with the terms noted since the last. The caller fills in the rest."""
        cdef Step *step = &self.steps[self.step_count]
        step.kind, step.row, step.stop = kind, row, self.term_count
        self.step_count += 1
        return step

    def trim(self):
        """Give back the room that was not used."""
        self.steps = np.frombuffer(self.steps, STEP, self.step_count).copy()
        self.terms = np.frombuffer(self.terms, TERM, self.term_count).copy()

    def undo(self, double[::1] x, double[::1] y, bint direction):
        """Fill in x and y. The rows and columns that were taken out get no residual.

        To a `direction`, the right-hand sides and the objective add nothing.
        """
        cdef Py_ssize_t number, start
        cdef Step *step
        cdef double force
        with nogil:
            for number in range(self.step_count - 1, -1, -1):
                step, start = &self.steps[number], self.steps[number - 1].stop if number else 0
                if step.kind == SUBSTITUTION:
                    x[step.other] = ((0 if direction else step.value)
                                     - dot(self, start, step.row_stop, x)) / step.factor
                    force = dot(self, step.row_stop, step.column_stop, y)
                    if not direction:
                        force += step.cost + dot(self, step.column_stop, step.stop, x)
                    y[step.row] = -force / step.factor
                elif step.kind == MERGER and presses(y[step.other], step.sides):
                    y[step.row], y[step.other] = y[step.other] / step.factor, 0
                elif step.kind == FORCING:
                    y[step.row] = least_force(self, start, step, y)
                    spread(self, start, step.stop, -y[step.row], y)

    def carry(self, double[::1] y):
        """Move the multipliers of the rows that go to the rows that stand in for them."""
        cdef Py_ssize_t number, start = 0
        cdef Step *step
        with nogil:
            for number in range(self.step_count):
                step = &self.steps[number]
                if step.kind == MERGER:
                    y[step.other] += step.factor * y[step.row]
                elif step.kind == FORCING or (
                        step.kind == IMPLICATION and presses(y[step.row], step.sides)):
                    spread(self, start, step.stop, y[step.row], y)
                    y[step.row] = 0
                start = step.stop


cdef inline bint presses(double multiplier, int sides) noexcept nogil:
    return (multiplier > 0 and sides & HIGH) or (multiplier < 0 and sides & LOW)


cdef inline double dot(PostsolveStack stack, Py_ssize_t start, Py_ssize_t stop,
                       const double[::1] v) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(start, stop):
        total += stack.terms[k].weight * v[stack.terms[k].index]
    return total


cdef inline void spread(PostsolveStack stack, Py_ssize_t start, Py_ssize_t stop, double amount,
                        double[::1] y) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(start, stop):
        y[stack.terms[k].index] += amount * stack.terms[k].weight


cdef inline double least_force(PostsolveStack stack, Py_ssize_t start, Step *step,
                               const double[::1] y) noexcept nogil:
    """The multiplier of a forcing row that leaves those of the bounds with the right signs."""
    cdef Py_ssize_t k
    cdef double force = 0, needed
    for k in range(start, step.stop):
        needed = y[stack.terms[k].index] / stack.terms[k].weight
        force = max(force, needed) if step.sides == HIGH else min(force, needed)
    return force
