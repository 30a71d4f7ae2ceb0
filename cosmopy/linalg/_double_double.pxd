"""Numbers of 32 digits, each the unevaluated sum of two doubles (Dekker; Hida, Li and Bailey).

The error of an operation is about 1e-32 of its operands, which is what elimination needs.
"""

from libc.math cimport fma

cdef struct Wide:
    double high
    double low


cdef inline Wide normalised(double high, double low) noexcept nogil:
    cdef double total = high + low
    return Wide(total, low - (total - high))


cdef inline Wide join(Wide a, Wide b) noexcept nogil:
    """The sum, whose `high` is what plain arithmetic gives for the two high parts."""
    cdef double total = a.high + b.high, part = total - a.high
    return Wide(total, (a.high - (total - part)) + (b.high - part) + (a.low + b.low))


cdef inline Wide plus(Wide a, Wide b) noexcept nogil:
    cdef Wide total = join(a, b)
    return normalised(total.high, total.low)


cdef inline Wide times(Wide a, Wide b) noexcept nogil:
    cdef double product = a.high * b.high
    return Wide(product, fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high))


cdef inline Wide less_product(Wide total, Wide a, Wide b) noexcept nogil:
    return plus(total, times(Wide(-a.high, -a.low), b))


cdef inline Wide reciprocal(Wide a) noexcept nogil:
    cdef double first = 1 / a.high
    return normalised(first, first * less_product(Wide(1, 0), a, Wide(first, 0)).high)
