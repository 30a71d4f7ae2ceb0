cimport cython

from cosmopy.linalg._thread_pool cimport Range
from cosmopy.linalg._simd cimport LANES, lanes, load, splat, store, total, where_positive

cdef extern from * nogil:
    """
    #define cosmopy_gather4(x, i) ((cosmopy_lanes){(x)[(i)[0]], (x)[(i)[1]], (x)[(i)[2]], (x)[(i)[3]]})
    #define cosmopy_gather2(x, i) ((cosmopy_lanes){(x)[(i)[0]], (x)[(i)[1]]})
    #define cosmopy_gather1(x, i) ((x)[(i)[0]])
    #define cosmopy_gather_in(count, x, i) cosmopy_gather##count(x, i)
    #define cosmopy_gather_of(count, x, i) cosmopy_gather_in(count, x, i)
    #define cosmopy_gather(x, i) cosmopy_gather_of(COSMOPY_LANES, x, i)
    """
    lanes gather "cosmopy_gather"(const double* x, const int* indices)

cdef enum:
    # The rows that are multiplied at once. Their sums stay in the nearest cache.
    WINDOW = 256

cdef struct Layout:
    Py_ssize_t height
    # Window w has the slices from bounds[2w] to bounds[2w + 2], and the long from bounds[2w + 1].
    const int* bounds
    # For each slice: where its entries start, and the row of each lane within the window.
    const long long* starts
    const unsigned short* rows
    const int* indices
    const double* data


@cython.final
cdef class Sweep:
    cdef Layout layout
    cdef int[::1] bounds, indices
    cdef long long[::1] starts
    cdef unsigned short[::1] rows
    cdef double[::1] data
    # While it is filled: where each row's next entry goes, and whether the row is long.
    cdef long long[::1] cursors
    cdef unsigned char[::1] is_long
    #: The predicted nanoseconds of a pass over it.
    cdef readonly double cost

    cdef void lay_out(self, const int[::1] lengths) noexcept nogil
    cdef inline void append(self, Py_ssize_t row, Py_ssize_t column, double value) noexcept nogil:
        cdef long long place = self.cursors[row]
        self.indices[place], self.data[place] = column, value
        self.cursors[row] += 1 if self.is_long[row] else LANES


cdef Range windows_of(const Layout* matrix, int share, int count) noexcept nogil


cdef inline void multiply_window(const Layout* matrix, Py_ssize_t start, const double* x,
                                 double* sums, bint magnitudes) noexcept nogil:
    """Write the products of a window's rows with x. `sums` has one more place, for idle lanes."""
    cdef const int* bounds = matrix.bounds + 2 * (start // WINDOW)
    cdef double[LANES] parts
    cdef Py_ssize_t piece, lane
    for piece in range(bounds[0], bounds[1]):
        store(parts, slice_product(matrix, piece, x, magnitudes))
        for lane in range(LANES):
            sums[matrix.rows[LANES * piece + lane]] = parts[lane]
    for piece in range(bounds[1], bounds[2]):
        store(parts, slice_product(matrix, piece, x, magnitudes))
        sums[matrix.rows[LANES * piece]] = total(load(parts))


cdef inline lanes slice_product(const Layout* matrix, Py_ssize_t piece, const double* x,
                                bint magnitudes) noexcept nogil:
    cdef lanes products = splat(0), entries
    cdef long long k
    for k from matrix.starts[piece] <= k < matrix.starts[piece + 1] by LANES:
        entries = load(matrix.data + k)
        if magnitudes:
            entries = 2 * where_positive(entries, entries) - entries
        products += entries * gather(x, matrix.indices + k)
    return products
