"""The optimality conditions, measured on any problem's own data."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite

import numpy as np

from cosmopy.linalg._gapless cimport dot, multiply_symmetric, spread
from cosmopy.optimality._termination cimport Errors
from cosmopy.problem._view cimport View

from cosmopy.linalg import arrays

cdef double INFINITE_BOUND = arrays.INFINITE_BOUND


def errors(View view not None, const double[::1] x, const double[::1] y, const double[::1] s):
    """The errors of a point, for s and y in their cones. Free rows enter no norm."""
    cdef Residuals residuals = Residuals(view)
    cdef Errors result = Errors.__new__(Errors)
    with nogil:
        residuals.multiply(view, x)
        residuals.measure(view, x, y, s, result)
    return result


@cython.final
cdef class Residuals:
    """It keeps the products of the last point, so that the other tests need not repeat them."""

    def __init__(self, View view not None):
        cdef Py_ssize_t n = view.P.height, m = view.A.height
        cdef double[::1] numbers = np.empty(4 * n + 2 * m)
        self.Px, self.Px_terms = numbers[:n], numbers[n : 2 * n]
        self.Aty, self.Aty_terms = numbers[2 * n : 3 * n], numbers[3 * n : 4 * n]
        self.Ax, self.Ax_terms = numbers[4 * n : 4 * n + m], numbers[4 * n + m :]

    cdef void multiply(self, View view, const double[::1] x) noexcept nogil:
        cdef Py_ssize_t i
        if not x.shape[0]:
            self.Ax[:] = 0
            self.Ax_terms[:] = 0
            return
        for i in range(view.A.height):
            self.Ax[i] = dot(view.A, view.A.indptr[i], view.A.indptr[i + 1], &x[0],
                             &self.Ax_terms[i])
        multiply_symmetric(view.P, &x[0], &self.Px[0], &self.Px_terms[0])

    cdef void measure(self, View view, const double[::1] x, const double[::1] y,
                      const double[::1] s, Errors errors) noexcept nogil:
        """Follows `multiply`.

        The rounding is how far an error may move when someone adds up its terms in another order.
        """
        cdef double primal = 0, primal_scale = 0, dual = 0, dual_scale = 0, bound, total = 0
        cdef double quadratic = 0, linear = 0, support = 0, terms = 0, widest = 0, tallest = 0
        cdef double diagonal = 0
        cdef Py_ssize_t i, place = 0
        self.Aty[:] = 0
        self.Aty_terms[:] = 0
        for i in range(view.A.height):
            if not row_counts(view, i, y[i], &place, &bound):
                # A huge right-hand side is taken for none, which is wrong if the row reaches it.
                if fabs(view.b[i]) > INFINITE_BOUND and self.Ax[i] / view.b[i] > 1:
                    primal = INFINITY
                continue
            widest = max(widest, self.Ax_terms[i])
            if y[i] != 0 and x.shape[0]:
                spread(view.A, view.A.indptr[i], view.A.indptr[i + 1], y[i], &self.Aty[0],
                       fabs(y[i]), &self.Aty_terms[0])
            support += y[i] * (view.b[i] - bound)
            terms += fabs(y[i]) * (fabs(view.b[i]) + fabs(bound))
            total += s[i]
            primal = max(primal, fabs(self.Ax[i] + s[i] - view.b[i]))
            primal_scale = max(primal_scale, max(fabs(self.Ax[i]), fabs(s[i]), fabs(view.b[i])))
        for i in range(view.P.height):
            dual = max(dual, fabs(self.Px[i] + view.q[i] + self.Aty[i]))
            dual_scale = max(dual_scale, max(fabs(self.Px[i]), fabs(view.q[i]), fabs(self.Aty[i])))
            quadratic += x[i] * self.Px[i]
            diagonal += x[i] * x[i] * fabs(view.P.data[view.P.indptr[i + 1] - 1])
            linear += x[i] * view.q[i]
            terms += fabs(x[i]) * (self.Px_terms[i] + fabs(view.q[i]))
            tallest = max(tallest, self.Px_terms[i] + self.Aty_terms[i])
        if not isfinite(total + support + quadratic + linear):
            primal = dual = INFINITY
        errors.primal, errors.primal_scale = primal, primal_scale
        errors.dual, errors.dual_scale = dual, dual_scale
        errors.quadratic, errors.linear, errors.support = quadratic, linear, support
        errors.primal_rounding, errors.dual_rounding = DBL_EPSILON * widest, DBL_EPSILON * tallest
        errors.gap_rounding = DBL_EPSILON * terms
        errors.attainable, errors.diagonal = 0, diagonal
        note_cancellation(errors, widest, primal_scale)
        note_cancellation(errors, tallest, dual_scale)
        note_cancellation(errors, terms, errors.gap_scale())


cdef inline void note_cancellation(Errors errors, double terms, double scale) noexcept nogil:
    if DBL_EPSILON * terms > errors.attainable * (1 + scale):
        errors.attainable, errors.cancelling = DBL_EPSILON * terms / (1 + scale), terms
