"""Cuppen's divide and conquer for a symmetric tridiagonal matrix.

T is two halves plus a matrix of rank one. In the halves' eigenvectors it is diag(d) + ρzzᵀ, whose
eigenvectors the secular equation gives. The entries of T are at most about its side.
"""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport M_SQRT1_2, copysign, fabs, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dstedc

from cosmopy.linalg._thread_pool cimport Range, fork, members, share_of, shares
from cosmopy.linalg._dense_products cimport BLAS_FREE_SIDE, column, corner, multiply
from cosmopy.linalg._householder cimport MOST_SHARES
from cosmopy.linalg._ql cimport implicit_ql, rotate
from cosmopy.linalg._secular cimport fit_weights, secular_vector, solve_secular
from cosmopy.linalg._simd cimport padded

cdef enum:
    # Up to this side the QL iteration is faster than dividing again.
    LEAF_SIDE = 16
    # Eigenvectors formed at a time: few stay in the cache, many suit BLAS.
    SMALL_PANEL = 8
    LARGE_PANEL = 256
    # From this side on, threads share the work.
    SHARED_SIDE = 64
    # The halves of the rows in which a column is not zero.
    TOP = 1
    BOTTOM = 2
    BOTH = 3

# Pads the poles to whole vectors: so far away that its term vanishes.
cdef double DISTANT_POLE = 1e30
# Nanoseconds for each entry of an eigenvector and each root that it is combined from.
cdef double COMBINATION = 0.04

cdef struct Half:
    void* solver
    double* d
    double* e
    int n
    Matrix q
    int info

# The halves' eigenvectors are in `copy`, in groups that end at `ends`.
cdef struct Combination:
    void* solver
    int n
    int m
    int ends[3]
    Matrix q
    Matrix copy
    Span roots


cdef double* aligned(object array) except NULL:
    """The first address in the array that starts a cache line, at most 7 entries in."""
    cdef double[::1] entries = array
    return <double*>((<size_t>&entries[0] + 63) & ~<size_t>63)


cdef int count_negative(const double* d, const double* e, int n) noexcept nogil:
    """The number of negative eigenvalues, which is that of negative pivots in T = LDLᵀ."""
    cdef double pivot = d[0]
    cdef int count = pivot < 0
    cdef Py_ssize_t i
    for i in range(1, n):
        pivot = d[i] - e[i - 1] * e[i - 1] / (pivot if fabs(pivot) > 1e-200 else
                                              -1e-200 if pivot < 0 else 1e-200)
        count += pivot < 0
    return count


cdef inline int panel_width(int n, int count) noexcept nogil:
    """That of each of `count` shares."""
    return LARGE_PANEL // count & ~7 if n > BLAS_FREE_SIDE else SMALL_PANEL


cdef class TridiagonalSolver:
    """The workspace for matrices up to `max_side`."""

    def __init__(self, int max_side):
        cdef int count = MOST_SHARES if max_side >= SHARED_SIDE else 1
        cdef Py_ssize_t h = padded(max_side) + 4
        cdef Py_ssize_t panels = 2 * h * count * panel_width(max_side, count)
        cdef Py_ssize_t root_words = sizeof(Root) // sizeof(double) + 1
        self.max_sweeps = 60
        self.other = TridiagonalSolver(max_side // 2 + 4) if count > 1 else None
        self.memory = np.empty(h * h + panels + (11 + root_words) * h + 8)
        self.spare = aligned(self.memory)
        self.panels = self.spare + h * h
        self.z = self.panels + panels
        self.poles = self.z + h
        self.weights = self.poles + h
        self.grouped_poles = self.weights + h
        self.grouped_z = self.grouped_poles + h
        self.deflated_values = self.grouped_z + h
        self.saved = self.deflated_values + h
        self.roots = <Root*>(self.saved + 2 * h)
        self.order = <int*>(self.saved + (2 + root_words) * h)
        # LAPACK, if it has to take over, uses all five lists as one.
        self.indices = self.order
        self.halves = self.order + h
        self.kept = self.halves + h
        self.deflated = self.kept + h
        self.places = self.deflated + h

    cdef int solve(self, double* d, double* e, int n, Matrix q, Span wanted) noexcept nogil:
        """Overwrite d with all eigenvalues, ascending, and write the wanted columns of q.

        The other columns of q, and e, are overwritten too. Returns 0 on success.
        """
        cdef double norm = 0
        cdef Py_ssize_t i
        cdef int info, stride = q.stride, work = n * (n + 4) + 1, iwork = 5 * n + 3
        e[n - 1] = 0
        for i in range(n):
            norm = max(norm, fabs(d[i]) + fabs(e[i]))
            self.saved[i], self.saved[n + i] = d[i], e[i]
        self.tol = DBL_EPSILON * norm
        memset(q.data, 0, n * q.stride * sizeof(double))
        if self.divide(d, e, n, q, wanted) == 0:
            return 0
        memset(q.data, 0, n * q.stride * sizeof(double))
        memcpy(d, self.saved, n * sizeof(double))
        dstedc("I", &n, d, self.saved + n, q.data, &stride, self.spare, &work, self.indices,
               &iwork, &info)
        return info

    cdef int divide(self, double* d, double* e, int n, Matrix q, Span wanted) noexcept nogil:
        if n <= LEAF_SIDE:
            return implicit_ql(d, e, n, q, self.tol, self.max_sweeps)
        cdef int m = (n + 4) // 8 * 4
        cdef double coupling = e[m - 1]
        d[m - 1] -= fabs(coupling)
        d[m] -= fabs(coupling)
        cdef Half halves[2]
        if n >= SHARED_SIDE and members() > 1:
            self.other.tol, self.other.max_sweeps = self.tol, self.max_sweeps
            halves[0] = Half(<void*>self, d, e, m, q, 0)
            halves[1] = Half(<void*>self.other, d + m, e + m, n - m, corner(q, m, m), 0)
            fork(divide_half, halves, 2)
            return halves[0].info or halves[1].info or self.merge(d, n, m, coupling, q, wanted)
        return (
            self.divide(d, e, m, q, Span(0, m))
            or self.divide(d + m, e + m, n - m, corner(q, m, m), Span(0, n - m))
            or self.merge(d, n, m, coupling, q, wanted)
        )

    cdef int merge(
        self, double* d, int n, int m, double coupling, Matrix q, Span wanted
    ) noexcept nogil:
        """Join the decompositions of the first m rows and of the rest."""
        cdef Matrix copy = Matrix(self.spare, padded(n))
        cdef double rho = 2 * fabs(coupling)
        cdef Combination job
        cdef Py_ssize_t j
        for j in range(m):
            self.z[j] = M_SQRT1_2 * column(q, j)[m - 1]
        for j in range(m, n):
            self.z[j] = copysign(M_SQRT1_2, coupling) * column(q, j)[m]
        cdef int k = self.deflate(d, n, m, rho, q)
        for j in range(k):
            self.poles[j] = d[self.kept[j]]
            self.weights[j] = rho * self.z[self.kept[j]] * self.z[self.kept[j]]
        for j in range(k, padded(k)):
            self.poles[j] = self.grouped_poles[j] = DISTANT_POLE
            self.weights[j] = self.grouped_z[j] = 0
        if solve_secular(self.poles, self.weights, k, self.roots, self.max_sweeps):
            return 1
        fit_weights(self.poles, self.roots, k, self.weights)
        self.group(n, k, q, copy, job.ends)
        job.solver, job.n, job.m, job.q, job.copy = <void*>self, n, m, q, copy
        job.roots = self.interleave(d, n, k, q, copy, wanted)
        fork(combine, &job, 1 if n < SHARED_SIDE else shares(
            COMBINATION * n * k * job.roots.count, min(job.roots.count // 8, <int>MOST_SHARES)))
        return 0

    cdef int deflate(self, double* d, int n, int m, double rho, Matrix q) noexcept nogil:
        """Split the columns into `deflated`, which are eigenvectors already, and `kept`.

        A column deflates if its zⱼ is negligible, or if a rotation with a column of nearly the
        same dⱼ makes it so. Both lists ascend in d. Returns the length of `kept`.
        """
        cdef double* z = self.z
        cdef double tol = 4 * self.tol, squares, radius, c, s
        cdef int top = 0, bottom = m, k = 0, done, j, last, place
        cdef bint from_top
        for done in range(n):
            from_top = bottom == n or (top < m and d[top] <= d[bottom])
            self.order[done] = top if from_top else bottom
            top += from_top
            bottom += not from_top
        for done in range(n):
            j = self.order[done]
            self.halves[j] = TOP if j < m else BOTTOM
            if rho * fabs(z[j]) > tol:
                last = self.kept[k - 1] if k else j
                squares = z[j] * z[j] + z[last] * z[last]
                if k == 0 or fabs((d[j] - d[last]) * z[j] * z[last]) > tol * squares:
                    self.kept[k] = j
                    k += 1
                    continue
                radius = sqrt(squares)
                c, s = z[j] / radius, -z[last] / radius
                rotate(column(q, last), column(q, j), n, c, s)
                radius, z[j] = s * s * (d[j] - d[last]), radius
                d[last] += radius
                d[j] -= radius
                self.halves[j] |= self.halves[last]
                self.kept[k - 1] = j
                j = last
            place = done - k
            while place and self.deflated_values[place - 1] > d[j]:
                self.deflated[place] = self.deflated[place - 1]
                self.deflated_values[place] = self.deflated_values[place - 1]
                place -= 1
            self.deflated[place], self.deflated_values[place] = j, d[j]
        return k

    cdef void group(self, int n, int k, Matrix q, Matrix copy, int* ends) noexcept nogil:
        """Copy columns in the order TOP, BOTH, BOTTOM, deflated, so that products skip zeros."""
        cdef int free[4]
        cdef int j, source, place
        free[TOP] = free[BOTH] = free[BOTTOM] = 0
        for j in range(k):
            free[self.halves[self.kept[j]]] += 1
        ends[0], ends[1], ends[2] = free[TOP], free[TOP] + free[BOTH], k
        free[TOP], free[BOTH], free[BOTTOM] = 0, ends[0], ends[1]
        for j in range(k):
            source = self.kept[j]
            place = free[self.halves[source]]
            free[self.halves[source]] += 1
            self.grouped_poles[place] = self.poles[j]
            self.grouped_z[place] = copysign(sqrt(fabs(self.weights[j])), self.z[source])
            copy_column(column(q, source), column(copy, place), n)
        for j in range(k, n):
            copy_column(column(q, self.deflated[j - k]), column(copy, j), n)

    cdef Span interleave(
        self, double* d, int n, int k, Matrix q, Matrix copy, Span wanted
    ) noexcept nogil:
        """Sort the eigenvalues into d and put deflated columns back. Returns the wanted roots."""
        cdef Span roots = Span(0, 0)
        cdef int place, j = 0
        cdef double value = 0
        cdef bint is_wanted
        for place in range(n):
            is_wanted = wanted.first <= place < wanted.first + wanted.count
            if j < k:
                value = self.roots[j].pole + self.roots[j].offset
            if j < k and (place - j == n - k or value <= self.deflated_values[place - j]):
                d[place] = value
                self.places[j] = place
                roots.first += place < wanted.first
                roots.count += is_wanted
                j += 1
            else:
                d[place] = self.deflated_values[place - j]
                if is_wanted:
                    copy_column(column(copy, k + place - j), column(q, place), n)
        return roots


cdef void divide_half(void* context, int share, int count) noexcept nogil:
    cdef Half* half = <Half*>context + share
    half.info = (<TridiagonalSolver>half.solver).divide(
        half.d, half.e, half.n, half.q, Span(0, half.n))


cdef void combine(void* context, int share, int count) noexcept nogil:
    cdef Combination* job = <Combination*>context
    combine_roots(<TridiagonalSolver>job.solver, job, share, panel_width(job.n, count),
                  share_of(job.roots.count, share, count))


cdef inline void combine_roots(
    TridiagonalSolver solver, Combination* job, int share, int width, Range own
) noexcept nogil:
    """Multiply the halves' eigenvectors by those of diag(d) + ρzzᵀ, a panel at a time."""
    cdef int j, count, n = job.n, m = job.m, k = job.ends[2], top = job.ends[0]
    cdef int first = job.roots.first + own.start, stop = job.roots.first + own.stop
    cdef Matrix inner = corner(Matrix(solver.panels, padded(n)), 0, 2 * share * width)
    cdef Matrix outer = corner(inner, 0, width)
    while first < stop:
        count = min(width, stop - first)
        for j in range(count):
            secular_vector(solver.grouped_poles, solver.grouped_z, k, &solver.roots[first + j],
                           column(inner, j))
        for j in range(count, padded(count)):
            memset(column(inner, j), 0, k * sizeof(double))
        multiply(job.copy, inner, outer, m, job.ends[1], count)
        multiply(corner(job.copy, m, top), corner(inner, top, 0), corner(outer, m, 0), n - m,
                 k - top, count)
        for j in range(count):
            copy_column(column(outer, j), column(job.q, solver.places[first + j]), n)
        first += count


cdef inline void copy_column(const double* source, double* target, int n) noexcept nogil:
    memcpy(target, source, padded(n) * sizeof(double))
