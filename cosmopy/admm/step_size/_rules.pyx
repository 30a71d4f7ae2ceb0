"""Kernels of the step-size rules. They read a splitting's point and ρ, and propose a new ρ."""

from libc.math cimport M_LN2, exp, fabs, frexp, log, sqrt

from cosmopy.admm._splitting cimport Splitting

# The most that a block's ρ moves in one change. More follows the point sooner, and its noise too.
cdef double BLOCK_STEP = 100
# Added to a residual's scale, and to its relative size, so that neither divides by zero.
cdef double LEAST_SCALE = 1e-10, LEAST_RESIDUAL = 1e-30


def imbalance(Splitting at):
    """√(primal residual / dual residual), each relative to its terms in the scaled problem."""
    cdef Py_ssize_t i
    cdef double primal = 0, primal_scale = 0, dual = 0, dual_scale = 0
    with nogil:
        at.residuals()
        for i in range(at.m):
            primal = max(primal, fabs(at.primal[i]))
            primal_scale = max(primal_scale, fabs(at.Ax[i]), fabs(at.s[i] + at.origin[i]),
                               fabs(at.given_b[i]))
        for i in range(at.n):
            dual = max(dual, fabs(at.Px[i] + at.q[i] + at.Aty[i]))
            dual_scale = max(dual_scale, fabs(at.Px[i]), fabs(at.q[i]), fabs(at.Aty[i]))
    return sqrt((primal / (primal_scale + LEAST_SCALE) + LEAST_RESIDUAL)
                / (dual / (dual_scale + LEAST_SCALE) + LEAST_RESIDUAL))


def gap_terms(Splitting at, double weight):
    """The sum and the largest of what each residual of the point adds to the gap.

    That is its product with its multiplier or variable, and its square, as those may be zero.
    """
    cdef Py_ssize_t i
    cdef double total = 0, largest = 0, term
    at.residuals()
    for i in range(at.m):
        term = fabs(at.primal[i]) * (fabs(at.y[i]) + weight * fabs(at.primal[i]))
        total, largest = total + term, max(largest, term)
    for i in range(at.n):
        term = fabs(at.step[i]) * (fabs(at.x[i]) + fabs(at.step[i]) / weight)
        total, largest = total + term, max(largest, term)
    return total, largest


def magnitudes(Splitting at):
    """The ∞-norms of x, and of the largest of y, q and Px, at the last evaluation."""
    cdef Py_ssize_t i
    cdef double primal = 0, dual = 0
    for i in range(at.n):
        primal = max(primal, fabs(at.x[i]))
        dual = max(dual, fabs(at.q[i]), fabs(at.Px[i]))
    for i in range(at.m):
        dual = max(dual, fabs(at.y[i]))
    return primal, dual


def held_residuals(Splitting at, const double[::1] f, double least, double most):
    """The norms of the parts of the fixed-point residual in which a limit holds x back, and y.

    The first is x's own, with that of the bounded rows whose ρ is down to `least`. The second is
    that of the rows whose ρ is up to `most`. f is F at the last evaluation.
    """
    cdef Py_ssize_t i
    cdef double primal = 0, dual = 0
    for i in range(at.n):
        primal += (f[i] - at.x_weight * at.x[i]) ** 2
    for i in range(at.bounded):
        if at.rho[i] <= least:
            primal += row_move(at, f, i) ** 2
        elif at.rho[i] >= most:
            dual += row_move(at, f, i) ** 2
    return sqrt(primal), sqrt(dual)


def largest_move(Splitting at, const double[::1] f):
    """The most that the last evaluation, which gave f, moved the state of a bounded row."""
    cdef Py_ssize_t i
    cdef double largest = 0
    with nogil:
        for i in range(at.bounded):
            largest = max(largest, fabs(row_move(at, f, i)))
    return largest


cdef inline double row_move(Splitting at, const double[::1] f, Py_ssize_t i) noexcept nogil:
    return f[at.n + i] - at.weight[i] * (at.s[i] - at.y[i] * at.per_rho[i])


def fill(Splitting at, double[::1] out, double rho, double equality):
    """Give every row the step size `rho`, and the equalities `equality`."""
    cdef Py_ssize_t i
    for i in range(at.m):
        out[i] = rho
    for i in range(at.bounded):
        if at.given_lower[i] == at.given_upper[i]:
            out[i] = equality


def mean_step(Splitting at, const int[::1] offsets):
    """The geometric mean of ρ over the inequalities and these blocks; 0 if there are none."""
    cdef Py_ssize_t i, count = 0, twos = 0
    cdef double product = 1
    cdef int exponent
    for i in range(at.bounded + offsets.shape[0] - 1):
        if i >= at.bounded or at.lower[i] != at.upper[i]:
            product *= at.rho[i if i < at.bounded else offsets[i - at.bounded]]
            count += 1
            if not 1e-100 < product < 1e100:
                product = frexp(product, &exponent)
                twos += exponent
    return exp((log(product) + twos * M_LN2) / count) if count else 0.0


def rescale_rows(Splitting at, double[::1] out, double floor, double centre, double least,
                 double most):
    """Give each inequality the ρ that brings its scaled slack or multiplier down towards `floor`.

    With s̃ = √ρ·slack and ỹ = |y|/√ρ, let d = (ỹ + floor)/(s̃ + floor).
    ρ first goes an eighth of the way to the centre, in its logarithm, and is then multiplied by
    d^1.25. These powers are square roots, which cost a tenth of a general power. An equality gets
    the `most`. Returns the sum of the rows' relative changes, each counted up to 1.
    """
    cdef double moved
    if at.is_brief():
        return move_rows(at, out, floor, centre, least, most)
    with nogil:
        moved = move_rows(at, out, floor, centre, least, most)
    return moved


cdef double move_rows(Splitting at, double[::1] out, double floor, double centre, double least,
                      double most) noexcept nogil:
    cdef Py_ssize_t i
    cdef double rho, root, d, moved = 0
    for i in range(at.bounded):
        if at.lower[i] == at.upper[i]:
            rho = most
        else:
            rho = at.rho[i] * sqrt(sqrt(sqrt(centre / at.rho[i])))
            root = sqrt(rho)
            d = (fabs(at.y[i]) + floor * root) / (
                rho * min(at.s[i] - at.lower[i], at.upper[i] - at.s[i]) + floor * root)
            rho = min(max(rho * d * sqrt(sqrt(d)), least), most)
        moved += fabs(rho - at.rho[i]) / max(rho, at.rho[i])
        out[i] = rho
    return moved


def rescale_blocks(Splitting at, double[::1] out, const int[::1] offsets, double floor,
                   double centre, double least, double most):
    """Give each block the ρ that makes s̃ and ỹ equally long, above `floor`.

    ρ first goes an eighth of the way to the centre. Returns what `rescale_rows` does.
    It follows `Splitting.adapt`, which writes s̃ and ỹ.
    """
    cdef Py_ssize_t block, i, size
    cdef double s, y, rho, old, base, moved = 0
    with nogil:
        for block in range(offsets.shape[0] - 1):
            s = y = 0
            for i in range(offsets[block], offsets[block + 1]):
                s += at.scaled_s[i] * at.scaled_s[i]
                y += at.scaled_y[i] * at.scaled_y[i]
            size, old = offsets[block + 1] - offsets[block], at.rho[offsets[block]]
            rho = old * sqrt(sqrt(sqrt(centre / old)))
            base = floor * sqrt(rho * size)
            rho *= min(max((sqrt(y) + base) / (rho * sqrt(s) + base), 1 / BLOCK_STEP), BLOCK_STEP)
            rho = min(max(rho, least), most)
            moved += size * fabs(rho - old) / max(rho, old)
            for i in range(offsets[block], offsets[block + 1]):
                out[i] = rho
    return moved
