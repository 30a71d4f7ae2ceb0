"""The eigenvalues and eigenvectors of diag(d) + zzᵀ.

The eigenvalues are the roots of f(λ) = 1 + Σ zᵢ²/(dᵢ − λ), one to the right of each pole dᵢ.
The poles ascend strictly. They are padded with a distant pole, and the weights zᵢ² with zeros.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from cosmopy.linalg._thread_pool cimport Range, add, fork, share_of, shares
from cosmopy.linalg._simd cimport (
    LANES, lanes, load, padded, splat, store, total, vectorized, where_positive
)

# The iteration converges quadratically, so a relative step this small leaves only rounding.
cdef double LAST_STEP = 1e-8
# Nanoseconds for each pair of a root and a pole: to find the roots, and to fit the weights.
cdef double SEARCH = 2, FIT = 0.4


cdef struct Equation:
    const double* d
    double* weights
    int k
    Root* roots
    int max_sweeps
    long missing


# The terms of f from the poles on each side of λ, and their derivatives.
cdef struct Sums:
    double left
    double right
    double left_slope
    double right_slope


cdef int solve_secular(
    const double* d, const double* weights, int k, Root* roots, int max_sweeps
) noexcept nogil:
    """Find all k roots, and return how many did not converge."""
    cdef Equation job = Equation(d, <double*>weights, k, roots, max_sweeps, 0)
    if k == 1:
        roots[0].pole, roots[0].offset = d[0], weights[0]
    elif k > 1:
        fork(solve_share, &job, shares(SEARCH * k * k, k // 8))
    return job.missing


cdef void solve_share(void* context, int share, int count) noexcept nogil:
    cdef Equation* job = <Equation*>context
    cdef int missing
    sweep_roots(job.d, job.weights, job.k, share_of(job.k, share, count), job.roots,
                job.max_sweeps, &missing)
    if missing:
        add(&job.missing, missing)


cdef vectorized sweep_roots(
    const double* d, const double* weights, int k, Range own, Root* roots, int max_sweeps,
    int* missing
) noexcept nogil:
    """Each sweep takes one step on every root, which lets the processor overlap the steps."""
    cdef Py_ssize_t j, _sweep
    for j in range(own.start, own.stop):
        first_guess(d, weights, k, j, &roots[j])
    missing[0] = own.stop - own.start
    for _sweep in range(max_sweeps):
        for j in range(own.start, own.stop):
            if not roots[j].found:
                improve(d, weights, k, j, &roots[j])
                missing[0] -= roots[j].found
        if missing[0] == 0:
            break


cdef inline Sums evaluate(
    const double* d, const double* weights, Py_ssize_t k, double pole, double offset
) noexcept nogil:
    cdef lanes left = splat(0), right = splat(0), left_slope = splat(0), right_slope = splat(0)
    cdef lanes inverse, term, left_term
    cdef Py_ssize_t i
    cdef Sums sums
    for i from 0 <= i < padded(k) by LANES:
        inverse = splat(1) / ((load(d + i) - splat(pole)) - splat(offset))
        term = load(weights + i) * inverse
        left_term = where_positive(-term, term)
        term -= left_term
        left += left_term
        right += term
        left_slope += left_term * inverse
        right_slope += term * inverse
    sums.left, sums.right = total(left), total(right)
    sums.left_slope, sums.right_slope = total(left_slope), total(right_slope)
    return sums


cdef inline double quadratic_root(double c, double a, double b, double branch) noexcept nogil:
    """The root (a + branch·√(a² − 4bc))/2c of cx² − ax + b, without cancellation."""
    cdef double radical = branch * sqrt(fabs(a * a - 4 * b * c))
    cdef bint adds = a * branch >= 0
    return (a + radical if adds else 2 * b) / (2 * c if adds else a - radical)


cdef inline void first_guess(
    const double* d, const double* weights, Py_ssize_t k, Py_ssize_t j, Root* root
) noexcept nogil:
    """Keep the two nearest poles, and freeze the others at the middle of the interval."""
    cdef bint last = j == k - 1
    cdef Py_ssize_t i, near = j, far = j - 1 if last else j + 1
    cdef double half = 0, f, rest, gap
    if last:
        for i in range(k):
            half += 0.5 * weights[i]
    else:
        half = 0.5 * (d[far] - d[near])
    cdef Sums sums = evaluate(d, weights, k, d[j], half)
    f = 1 + sums.left + sums.right
    rest = f + weights[near] / half - weights[far] / ((d[far] - d[near]) - half)
    if f >= 0:
        root.low, root.high = 0, half
    elif last:
        root.low, root.high = half, 2 * half
    else:
        near, far = far, near
        root.low, root.high = -half, 0
    gap = d[far] - d[near]
    root.pole = d[near]
    root.offset = quadratic_root(
        rest, rest * gap + weights[near] + weights[far], weights[near] * gap, 1 if last else -1
    )
    root.found = False
    if not (root.low <= root.offset <= root.high and root.offset != 0):
        root.offset = 0.5 * (root.low + root.high)


cdef inline void improve(
    const double* d, const double* weights, Py_ssize_t k, Py_ssize_t j, Root* root
) noexcept nogil:
    """One step of the "middle way" (Li, LAPACK Working Note 89), kept within a bracket."""
    cdef bint last = j == k - 1
    cdef double offset = root.offset
    cdef Sums sums = evaluate(d, weights, k, root.pole, offset)
    cdef double f = 1 + sums.left + sums.right, slope = sums.left_slope + sums.right_slope
    cdef double to_left = (d[j - last] - root.pole) - offset
    cdef double to_right = (d[j - last + 1] - root.pole) - offset
    if last:
        sums.right_slope = weights[j] / (offset * offset)
        sums.left_slope = max(slope - sums.right_slope, 0.0)
    cdef double step = quadratic_root(
        f - to_left * sums.left_slope - to_right * sums.right_slope,
        (to_left + to_right) * f - to_left * to_right * slope,
        to_left * to_right * f,
        1 if last else -1,
    )
    root.low = offset if f < 0 else root.low
    root.high = root.high if f < 0 else offset
    if fabs(step) <= LAST_STEP * fabs(offset):
        root.offset += step
        root.found = True
    elif fabs(f) <= 4 * DBL_EPSILON * (1 + sums.right - sums.left):
        root.found = True
    elif root.low < offset + step < root.high:
        root.offset += step
    else:
        root.offset = 0.5 * (root.low + root.high)


cdef void fit_weights(const double* d, const Root* roots, int k, double* weights) noexcept nogil:
    """The weights for which the computed roots are exact (Gu and Eisenstat, 1994).

    Eigenvectors built from these are orthogonal however close the roots are.
    """
    cdef Equation job = Equation(d, weights, k, <Root*>roots, 0, 0)
    fork(fit_share, &job, shares(FIT * k * k, k // 32))


cdef void fit_share(void* context, int share, int count) noexcept nogil:
    cdef Equation* job = <Equation*>context
    loewner_products(job.d, job.roots, job.k, share_of(padded(job.k), share, count), job.weights)


cdef vectorized loewner_products(
    const double* d, const Root* roots, Py_ssize_t k, Range part, double* weights
) noexcept nogil:
    """zᵢ² = Πⱼ(λⱼ − dᵢ) / Πⱼ(dⱼ − dᵢ), where the second product leaves out j = i."""
    cdef Py_ssize_t i, j
    cdef double own = 0
    cdef bint inside
    cdef lanes pole, offset, other
    for i in range(part.start, part.stop):
        weights[i] = i < k
    for j in range(k):
        inside = part.start <= j < part.stop
        if inside:
            own = weights[j] * (roots[j].offset - (d[j] - roots[j].pole))
        pole = splat(roots[j].pole)
        offset = splat(roots[j].offset)
        other = splat(d[j])
        for i from part.start <= i < part.stop by LANES:
            store(weights + i,
                  load(weights + i) * (((load(d + i) - pole) - offset) / (load(d + i) - other)))
        if inside:
            weights[j] = own


cdef void secular_vector(
    const double* d, const double* z, int k, const Root* root, double* vector
) noexcept nogil:
    """The unit eigenvector (diag(d) − λ)⁻¹z. Here the poles may be in any order."""
    normalized_quotients(d, z, padded(k), root.pole, root.offset, vector)


cdef vectorized normalized_quotients(
    const double* d, const double* z, Py_ssize_t height, double pole, double offset, double* vector
) noexcept nogil:
    cdef lanes squares = splat(0), entry, scale
    cdef Py_ssize_t i
    for i from 0 <= i < height by LANES:
        entry = load(z + i) / ((load(d + i) - splat(pole)) - splat(offset))
        store(vector + i, entry)
        squares += entry * entry
    scale = splat(1 / sqrt(total(squares)))
    for i from 0 <= i < height by LANES:
        store(vector + i, load(vector + i) * scale)
