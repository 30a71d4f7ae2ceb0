"""The thread pool's part in a triangular solve: the rectangle under a panel's pivots.

`a` is the panel's first pivot, and x its entries of the vector and then those of the rectangle's
rows. `height` counts both. The width is a multiple of four.
"""

from cosmopy.kkt._simd cimport subtract_columns, subtract_dots
from cosmopy.linalg._thread_pool cimport Range, fork, share_of, shares

# Nanoseconds for an entry of a factor, which comes from beyond the core's own cache.
cdef double ENTRY = 0.4

cdef struct Rectangle:
    const double* a
    Py_ssize_t stride
    Py_ssize_t height
    Py_ssize_t width
    double* x


cdef int panel_shares(Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    return shares(ENTRY * (height - width) * width, width // 8)


cdef void subtract_below(
    const double* a, Py_ssize_t stride, Py_ssize_t height, Py_ssize_t width, double* x, int count
) noexcept nogil:
    """x[width:] −= A·x[:width]."""
    cdef Rectangle job = Rectangle(a + width, stride, height - width, width, x)
    fork(rows_share, &job, count)


cdef void subtract_above(
    const double* a, Py_ssize_t stride, Py_ssize_t height, Py_ssize_t width, double* x, int count
) noexcept nogil:
    """x[:width] −= A'·x[width:]."""
    cdef Rectangle job = Rectangle(a + width, stride, height - width, width, x)
    fork(columns_share, &job, count)


cdef void rows_share(void* context, int share, int count) noexcept nogil:
    cdef Rectangle job = (<Rectangle*>context)[0]
    cdef Range own = share_of(job.height, share, count)
    cdef Py_ssize_t k
    for k in range(0, job.width, 4):
        subtract_columns(own.stop - own.start, job.a + k * job.stride + own.start, job.stride,
                         job.x[k], job.x[k + 1], job.x[k + 2], job.x[k + 3],
                         job.x + job.width + own.start)


cdef void columns_share(void* context, int share, int count) noexcept nogil:
    cdef Rectangle job = (<Rectangle*>context)[0]
    cdef Range own = share_of(job.width, share, count)
    cdef Py_ssize_t k
    for k in range(own.start, own.stop, 4):
        subtract_dots(job.height, job.a + k * job.stride, job.stride, job.x + job.width, job.x + k)
