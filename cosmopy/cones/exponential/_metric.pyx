"""The metric of exponential cones and of their duals.

The automorphism is (x, y, z) ↦ (x − ty, y, e⁻ᵗz), and the fixed ray is (0, 1, 1). With a = y/k,
b = x and c = k(z − x − y), the cone is c ≥ a·G(b/a), where G(τ) = k²·bend(τ/k).

A point that is in neither the cone nor its polar is αP − βN, with α, β > 0, for one boundary ray
P = (1, τ, G) and its normal N = (M, −G′, 1), where M = τG′ − G. Then τ has the sign of b, and

    αD = aG′ + bM        βD = b − τa        D = G′ + τM        αG − β − c = 0.

Where α and β are positive, the last left side rises with |τ|.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, log1p, sqrt

from cosmopy.cones._root cimport MAX_STEPS, Point
from cosmopy.cones._ray_metric cimport RayMetric, bend, set_row

# A stretch below 1 suits a point near the cone's flat face. Less than this gains nothing.
cdef double LEAST_STRETCH = 0.1


cdef class ExponentialMetric(RayMetric):
    def __init__(self, cones, start, A, dual):
        super().__init__(len(cones), start, A, dual, LEAST_STRETCH)

    cdef bint mixes(self, int i, int j) noexcept nogil:
        return (i == 1 and j == 0) or (i == 0 or j == 2 if self.dual else i == 2 or j == 1)

    cdef void frame(self, Py_ssize_t cone, double t, double k, double* T, double* G) noexcept nogil:
        cdef double grow = exp(t)
        set_row(T, 0, 0, 1 / k, 0)
        set_row(T, 1, 1, -t, 0)
        set_row(T, 2, -k, k * (t - 1), k / grow)
        set_row(G, 0, k * t, k, k * grow)
        set_row(G, 1, 1, 0, grow)
        set_row(G, 2, 0, 0, grow / k)

    cdef void motion(self, Py_ssize_t cone, double t, double k, double* M) noexcept nogil:
        cdef double g = bend(-t)
        set_row(M, 0, 1, 0, 0)
        set_row(M, 1, -k * t, 1, 0)
        set_row(M, 2, k * k * g, k * (g - t), 1 - t + g)

    cdef void velocity(self, Py_ssize_t cone, double k, double* V) noexcept nogil:
        set_row(V, 0, 0, 0, 0)
        set_row(V, 1, -k, 0, 0)
        set_row(V, 2, 0, -k, -1)

    cdef Point nearest(self, Py_ssize_t cone, Point w, double k) noexcept nogil:
        cdef double a = w.x, b = w.y, c = w.z, along, tau, G
        if a > 0:
            if c >= 0 and c >= a * k * k * bend(b / (a * k)):
                return w
        else:
            if b <= 0:
                # The flat face a = 0, and its edge (0, −1, k).
                if c >= -k * b:
                    return Point(0, b, c)
                along = (k * c - b) / (1 + k * k)
                if along >= 0 and -a * (1 + k * k) >= -k * k * (k * b + c):
                    return Point(0, -along, k * along)
            if c < 0 and b > k * c:
                tau = log1p(-b / (k * c))
                if a + k * b * tau + k * k * c * bend(tau) <= 0:
                    return Point(0, 0, 0)
        if b == 0:
            return Point(max(a, 0), 0, max(c, 0))
        tau = find_ray(a, b, c, k)
        G = k * k * bend(tau / k)
        along = max(a + tau * b + G * c, 0) / (1 + tau * tau + G * G)
        return Point(along, along * tau, along * G)


cdef inline double find_ray(double a, double b, double c, double k) noexcept nogil:
    """τ, by Newton's method on |τ| within a bracket, from the root for the round cone."""
    cdef double sign = copysign(1, b), per_k = 1 / k
    # Beyond these, P is an edge of the flat face to within rounding.
    cdef double low = 0, high = 45 * k if b > 0 else 1e16 * k
    cdef double spread = sqrt((a - c) * (a - c) + 2 * b * b)
    cdef double size = 2 * fabs(b) / (spread + a - c) if a > c else (spread + c - a) / fabs(b)
    cdef double tau, t, g, G, slope, curve, M, weight, h, step, last = INFINITY, before = INFINITY
    cdef int _step
    if a > 0:
        high = min(high, fabs(b) / a)
    if b > 0 and size > k:
        size = k * (1 + log1p(size * per_k - 1))
    size = min(size, high)
    for _step in range(MAX_STEPS):
        tau = sign * size
        t = tau * per_k
        g = bend(t)
        G, slope, curve = k * k * g, k * (g + t), 1 + t + g
        if t < -1:
            curve = exp(t)
            slope, M = k * (curve - 1), k * k * (1 + (t - 1) * curve)
        else:
            M = tau * slope - G
        weight = a * slope + b * M
        h = weight * G - (b - tau * a) - c * (slope + tau * M)
        # The step is that for h/(1 + M), which for the round cone is a quadratic.
        step = -sign * h * (1 + M) / ((1 + M) * (
            curve * (a + b * tau) * G + weight * slope + a - c * (curve * (1 + tau * tau) + M)
        ) - h * tau * curve)
        if sign * weight <= 0:
            low, step = size, INFINITY
        elif fabs(step) <= 1e-8 * (1 + min(size, k) if b > 0 else 1 + size):
            return sign * (size + step)
        elif sign * h < 0:
            low = size
        else:
            high = size
        if not (low < size + step < high and 2 * fabs(step) < before):
            step = sqrt((1 + low) * (1 + high)) - 1 - size
            if not low < size + step < high:
                break
        before, last, size = last, fabs(step), size + step
    return sign * size
