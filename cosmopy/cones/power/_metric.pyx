"""The metric of power cones and of their duals.

The automorphism is (x, y, z) ↦ (Xx, Yy, z), with X = e^((1−α)t) and Y = e^(−αt), and the fixed ray
is (1, 1, 1). With u = αx + (1−α)y and κ² = α(1−α),

    a = (u + z)/(√2·k)        b = κ(x − y)        c = k(u − z)/√2.

A stretch below 1 so magnifies the ray (1, 1, −1). The projection is found as for the exponential
cone, along the boundary rays (X, Y, 1) and their normals (α/X, (1−α)/Y, −1).
"""

from libc.math cimport INFINITY, M_SQRT1_2, M_SQRT2, exp, fabs, log, log1p, sqrt

import numpy as np

from cosmopy.cones._root cimport MAX_STEPS, Point
from cosmopy.cones._ray_metric cimport RayMetric, bend, set_row


cdef class PowerMetric(RayMetric):
    cdef const double[::1] alphas

    def __init__(self, cones, start, A, dual):
        self.alphas = np.array([cone.alpha for cone in cones], float)
        super().__init__(len(cones), start, A, dual)

    cdef void frame(self, Py_ssize_t cone, double t, double k, double* T, double* G) noexcept nogil:
        cdef double alpha = self.alphas[cone], beta = 1 - alpha, kappa = sqrt(alpha * beta)
        cdef double X = exp(beta * t), Y = exp(-alpha * t), up = k * M_SQRT1_2, down = M_SQRT1_2 / k
        set_row(T, 0, down * alpha * X, down * beta * Y, down)
        set_row(T, 1, kappa * X, -kappa * Y, 0)
        set_row(T, 2, up * alpha * X, up * beta * Y, -up)
        set_row(G, 0, up / X, up / Y, up)
        set_row(G, 1, beta / (kappa * X), -alpha / (kappa * Y), 0)
        set_row(G, 2, down / X, down / Y, -down)

    cdef void motion(self, Py_ssize_t cone, double t, double k, double* M) noexcept nogil:
        cdef double alpha = self.alphas[cone], beta = 1 - alpha
        cdef double gx = bend(beta * t), gy = bend(-alpha * t), h = (alpha * gx + beta * gy) / 2
        cdef double d = sqrt(alpha * beta / 2) * (t + gx - gy)
        set_row(M, 0, 1 + h, d / k, h / (k * k))
        set_row(M, 1, d * k, 1 + (beta - alpha) * t + beta * gx + alpha * gy, d / k)
        set_row(M, 2, h * k * k, d * k, 1 + h)

    cdef void velocity(self, Py_ssize_t cone, double k, double* V) noexcept nogil:
        cdef double alpha = self.alphas[cone], d = sqrt(alpha * (1 - alpha) / 2)
        set_row(V, 0, 0, d / k, 0)
        set_row(V, 1, d * k, 1 - 2 * alpha, d / k)
        set_row(V, 2, 0, d * k, 0)

    cdef Point nearest(self, Py_ssize_t cone, Point w, double k) noexcept nogil:
        """Mirrors bring the point to the quarter of the boundary with x ≥ y and z ≥ 0."""
        cdef double alpha = self.alphas[cone], a = w.x, b = fabs(w.y), c = w.z
        cdef Point p
        if b == 0:
            return Point(max(a, 0), 0, max(c, 0))
        alpha = alpha if w.y > 0 else 1 - alpha
        if contains(a, b, c, alpha, k):
            return w
        # In these coordinates the dual cone is the cone of 1 − α at the stretch 1/k.
        if contains(-a, b, -c, 1 - alpha, 1 / k):
            return Point(0, 0, 0)
        if lies_beyond(Point(a, b, c), corner(alpha, k)):
            p = on_boundary(Point(c, b, a), alpha, 1 / k)
            p.x, p.z = p.z, p.x
        else:
            p = on_boundary(Point(a, b, c), alpha, k)
        return Point(p.x, p.y if w.y > 0 else -p.y, p.z)


# A boundary ray and its normal, each up to a positive factor, and their derivatives in t.
cdef struct Edge:
    Point ray, normal, ray_slope, normal_slope


cdef inline bint contains(double a, double b, double c, double alpha, double k) noexcept nogil:
    if not (a > 0 and c > 0):
        return False
    cdef double d = b * M_SQRT2 / (sqrt(alpha * (1 - alpha)) * (a * k + c / k))
    return alpha * d <= 1 and fits(min(a * k, c / k) / (a * k + c / k), d, alpha)


cdef inline bint fits(double margin, double d, double alpha) noexcept nogil:
    """Whether |z|/u = 1 − 2·margin is allowed where (x − y)/u = d."""
    cdef double beta = 1 - alpha
    return log1p(-2 * margin) <= alpha * log_bend(beta * d) + beta * log_bend(-alpha * d)


cdef inline double log_bend(double v) noexcept nogil:
    """log(1 + v) − v, without cancellation."""
    return -bend(log1p(v)) if v > -1 else -INFINITY


cdef inline Edge corner(double alpha, double k) noexcept nogil:
    cdef Edge edge
    cdef double kappa = sqrt(alpha * (1 - alpha))
    edge.ray = Point(alpha * M_SQRT1_2 / k, kappa, alpha * M_SQRT1_2 * k)
    edge.normal = Point((1 - alpha) * M_SQRT1_2 * k, -kappa, (1 - alpha) * M_SQRT1_2 / k)
    return edge


cdef inline void describe(double t, double alpha, double k, Point* point,
                          Point* slope) noexcept nogil:
    """The ray (X, Y, 1)/X, for t ≥ 0. With 1 − α for α, it is the normal mirrored in a and c."""
    cdef double beta = 1 - alpha, kappa = sqrt(alpha * beta), y, z, fall, gap, spread
    if t < 1:
        fall, gap = bend(-t), bend(-beta * t)
        y, z, spread, gap = 1 - t + fall, 1 - beta * t + gap, t - fall, beta * fall - gap
    else:
        y, z = exp(-t), exp(-beta * t)
        spread, gap = 1 - y, alpha + beta * y - z
    point[0] = Point((gap + 2 * z) * M_SQRT1_2 / k, kappa * spread, gap * M_SQRT1_2 * k)
    slope[0] = Point(-beta * (y + z) * M_SQRT1_2 / k, kappa * y,
                     beta * (alpha * spread - gap) * M_SQRT1_2 * k)


cdef inline Edge edge_at(double t, double alpha, double k) noexcept nogil:
    cdef Edge edge
    cdef Point n, dn
    describe(t, alpha, k, &edge.ray, &edge.ray_slope)
    describe(t, 1 - alpha, k, &n, &dn)
    edge.normal, edge.normal_slope = Point(n.z, -n.y, n.x), Point(dn.z, -dn.y, dn.x)
    return edge


cdef inline double volume(Point w, Point p, Point n) noexcept nogil:
    """Positive if w lies on the side of the plane of p and n that has the smaller t."""
    return (w.x * (p.y * n.z - p.z * n.y) + w.y * (p.z * n.x - p.x * n.z)
            + w.z * (p.x * n.y - p.y * n.x))


cdef inline bint is_behind(Point w, Edge edge) noexcept nogil:
    """Whether w's coefficient of the ray is not positive."""
    return w.y * edge.normal.x <= w.x * edge.normal.y


cdef inline bint lies_beyond(Point w, Edge edge) noexcept nogil:
    """Whether the projection lies at a larger b/a than this ray."""
    return is_behind(w, edge) or (
        w.y * edge.ray.x > w.x * edge.ray.y and volume(w, edge.ray, edge.normal) < 0)


cdef inline Point on_boundary(Point w, double alpha, double k) noexcept nogil:
    """Newton's method on t within a bracket, from the root for the round cone."""
    cdef double unit = M_SQRT2 / (k * sqrt(alpha * (1 - alpha))), difference = w.x - w.z
    cdef double spread = sqrt(difference * difference + 2 * w.y * w.y)
    # Beyond `high`, the ray and its normal are those of the corner to within rounding.
    cdef double low = 0, high = 60 / min(alpha, 1 - alpha), last = INFINITY, before = INFINITY
    cdef double t = unit * (2 * w.y / (spread + difference) if difference > 0 else
                            (spread - difference) / w.y)
    cdef double step, scale = min(unit, 1)
    cdef Edge edge
    cdef Point p
    cdef int _step
    t = min(t if t < 2 else 2 + log(t - 1), high)
    for _step in range(MAX_STEPS):
        edge, step = edge_at(t, alpha, k), INFINITY
        if not is_behind(w, edge):
            step = -volume(w, edge.ray, edge.normal) / (
                volume(w, edge.ray_slope, edge.normal) + volume(w, edge.ray, edge.normal_slope))
            if fabs(step) <= 1e-8 * min(scale + t, 1) and (
                    w.y * edge.ray.x >= w.x * (edge.ray.y + 2 * step * edge.ray_slope.y)):
                edge.ray = Point(edge.ray.x + step * edge.ray_slope.x,
                                 edge.ray.y + step * edge.ray_slope.y,
                                 edge.ray.z + step * edge.ray_slope.z)
                break
        if lies_beyond(w, edge):
            low = t
        else:
            high = t
        if not (low < t + step < high and 2 * fabs(step) < before):
            step = sqrt((scale + low) * (scale + high)) - scale - t
            if not low < t + step < high:
                break
        before, last, t = last, fabs(step), t + step
    p = edge.ray
    step = max(w.x * p.x + w.y * p.y + w.z * p.z, 0) / (p.x * p.x + p.y * p.y + p.z * p.z)
    return Point(step * p.x, step * p.y, step * p.z)
