"""A problem as the kernels read it."""

cimport cython
from libc.math cimport fabs

from cosmopy.linalg._sparse_products cimport Rows

from cosmopy.linalg.arrays import INFINITE_BOUND


@cython.final
cdef class View:
    """A `ConicData` and its `Bounds`. To open their arrays once saves a small solve much time."""

    def __init__(self, data, bounds, View old=None):
        """What is the same as in `old` is taken from there."""
        cdef Py_ssize_t i
        cdef double limit = INFINITE_BOUND
        self.data, self.bounds, self.q, self.b = data, bounds, data.q, data.b
        for i in range(self.b.shape[0]):
            self.lifts |= fabs(self.b[i]) > limit
        self.P = old.P if old is not None and data.P is old.data.P else Rows(data.P)
        self.A = old.A if old is not None and data.A is old.data.A else Rows(data.A)
        if old is not None and bounds is old.bounds:
            self.rows, self.lower, self.upper = old.rows, old.lower, old.upper
        else:
            self.rows, self.lower, self.upper = bounds
