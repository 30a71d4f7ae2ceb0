"""Householder's reduction A = QTQᵀ to tridiagonal form (Golub and Van Loan, section 8.3.1).

Q is a product of reflectors I − uuᵀ. Each pass over the matrix finishes one reflector and starts
the next, so that an entry is loaded once for four multiplications.
"""

from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk, dtrsm

from cosmopy.linalg._thread_pool cimport Range, fork, members, share_of, shares
from cosmopy.linalg._dense_products cimport BLAS_FREE_SIDE, column, corner
from cosmopy.linalg._simd cimport LANES, lanes, load, padded, splat, store, total, vectorized

# Entries are scaled to below 2, so a column with this sum of squares is far below rounding.
cdef double NEGLIGIBLE_SQUARES = 1e-40
# A step of the reduction is shared while each thread gets this many of the trailing columns.
cdef int SHARED_COLUMNS = 64
# Nanoseconds to reflect an entry.
cdef double REFLECTION = 0.1

# One pass of the reduction. Share k sums its part of Au in column k of p.
cdef struct Pass:
    Matrix a
    Py_ssize_t top
    Py_ssize_t height
    double* v
    double* w
    double* u
    double* p

cdef struct Reflection:
    Matrix a
    int n
    Matrix z
    int columns
    double* work


cdef void tridiagonalize(Matrix a, int n, double* d, double* e, double* work) noexcept nogil:
    """Replace the lower triangle by the reflectors; T has diagonal d and subdiagonal e.

    `work` has room for 2 + MOST_SHARES padded columns.
    """
    cdef Py_ssize_t i, j, height = padded(n)
    # The loops take whole 4 × 4 tiles, so those on the diagonal need both of their triangles.
    for j in range(height):
        for i in range(n if j < n else j, height):
            column(a, j)[i] = 0
        for i in range(j & ~3, j):
            column(a, j)[i] = column(a, i)[j]
    cdef int count = min(members(), <int>MOST_SHARES, n // SHARED_COLUMNS) if (
        n >= 2 * SHARED_COLUMNS) else 1
    memset(work, 0, (2 + count) * height * sizeof(double))
    reduce_columns(a, n, d, e, work, work + height, work + 2 * height, count)


cdef vectorized reduce_columns(
    Matrix a, Py_ssize_t n, double* d, double* e, double* v, double* w, double* p, int count
) noexcept nogil:
    """On entry to step k, the update A −= vwᵀ + wvᵀ of the last reflector is still owed."""
    cdef Py_ssize_t i, j, k, top, height = padded(n)
    cdef double* u
    cdef lanes vk, wk, along
    cdef Pass job
    for k in range(n):
        u = column(a, k)
        vk = splat(v[k])
        wk = splat(w[k])
        for i from k & ~3 <= i < height by LANES:
            store(u + i, load(u + i) - load(v + i) * wk - load(w + i) * vk)
        d[k] = u[k]
        for i in range(k & ~3, k + 1):
            u[i] = 0
        if k == n - 1:
            break
        v[k] = w[k] = 0
        top = (k + 1) & ~3
        e[k] = make_reflector(u, k + 1, height)

        # To change the count would move most columns to another core's cache.
        if count > 1 and height - top >= SHARED_COLUMNS * count // 2 + SHARED_COLUMNS // 2:
            job = Pass(a, top, height, v, w, u, p)
            fork(pass_share, &job, count)
            for j in range(1, count):
                for i from top <= i < height by LANES:
                    store(p + i, load(p + i) + load(p + j * height + i))
        else:
            for j in range(top, height, 4):
                update_and_multiply(a, j, height, v, w, u, p)
        for i in range(top, k + 1):
            p[i] = 0
        # (I − uuᵀ)A(I − uuᵀ) = A − uwᵀ − wuᵀ, where p = Au and w = p − ½(uᵀp)u.
        along = splat(0.5 * dot(u, p, top, height))
        for i from top <= i < height by LANES:
            store(v + i, load(u + i))
            store(w + i, load(p + i) - along * load(u + i))
            store(p + i, splat(0))


cdef void pass_share(void* context, int share, int count) noexcept nogil:
    pass_columns((<Pass*>context)[0], share, count)


cdef vectorized pass_columns(Pass job, int share, int count) noexcept nogil:
    """Groups of four columns are dealt out in turn, so each stays with its share to the end."""
    cdef double* p = job.p + share * job.height
    cdef Py_ssize_t j = job.top + 4 * ((share + count - job.top // 4 % count) % count)
    if share:
        memset(p + job.top, 0, (job.height - job.top) * sizeof(double))
    while j < job.height:
        update_and_multiply(job.a, j, job.height, job.v, job.w, job.u, p)
        j += 4 * count


cdef inline double dot(
    const double* x, const double* y, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    cdef lanes sums = splat(0)
    cdef Py_ssize_t i
    for i from start <= i < stop by LANES:
        sums += load(x + i) * load(y + i)
    return total(sums)


cdef inline double make_reflector(double* x, Py_ssize_t head, Py_ssize_t height) noexcept nogil:
    """Overwrite x with the u that reflects it onto axis `head`, and return where it lands."""
    cdef double squares = dot(x, x, head & ~3, height), norm = 0, scale = 0
    cdef Py_ssize_t i
    if squares > NEGLIGIBLE_SQUARES:
        norm = copysign(sqrt(squares), x[head])
        scale = 1 / sqrt(squares + fabs(norm * x[head]))
        x[head] += norm
    for i from head & ~3 <= i < height by LANES:
        store(x + i, load(x + i) * splat(scale))
    return -norm


cdef inline void update_and_multiply(
    Matrix a, Py_ssize_t j, Py_ssize_t height,
    const double* v, const double* w, const double* u, double* p,
) noexcept nogil:
    """A −= vwᵀ + wvᵀ and then p += Au, for columns j to j + 3 and their mirror image."""
    cdef lanes vj[4]
    cdef lanes wj[4]
    cdef lanes uj[4]
    cdef lanes mirrored[4]
    cdef lanes vi, wi, ui, pi, entry
    cdef Py_ssize_t i, c
    a = corner(a, 0, j)
    for c in range(4):
        vj[c] = splat(v[j + c])
        wj[c] = splat(w[j + c])
        uj[c] = splat(u[j + c])
        mirrored[c] = splat(0)
    for i from j <= i < height by LANES:
        vi = load(v + i)
        wi = load(w + i)
        pi = load(p + i)
        # The tile on the diagonal is its own mirror image.
        ui = load(u + i) if i >= j + 4 else splat(0)
        for c in range(4):
            entry = load(column(a, c) + i) - vi * wj[c] - wi * vj[c]
            store(column(a, c) + i, entry)
            pi += entry * uj[c]
            mirrored[c] += entry * ui
        store(p + i, pi)
    for c in range(4):
        p[j + c] += total(mirrored[c])


cdef void back_transform(Matrix a, int n, Matrix z, int columns, double* work) noexcept nogil:
    """Z = QZ. Z has room for a multiple of four columns.

    Beyond BLAS_FREE_SIDE, `work` has room for PANEL × (n + MOST_SHARES × PANEL).
    """
    cdef Py_ssize_t j
    cdef Reflection job = Reflection(a, n, z, columns, work)
    cdef int count = shares(REFLECTION * n * n * columns, min(columns // 8, <int>MOST_SHARES))
    if n > BLAS_FREE_SIDE and columns >= PANEL:
        for j in range(n):
            memset(column(a, j) + j - j % PANEL, 0, j % PANEL * sizeof(double))
        fork(reflect_by_panels, &job, count)
        return
    for j in range(columns, padded(columns)):
        memset(column(z, j), 0, padded(n) * sizeof(double))
    fork(reflect_by_fours, &job, count)


cdef void reflect_by_fours(void* context, int share, int count) noexcept nogil:
    cdef Reflection* job = <Reflection*>context
    cdef Range own = share_of(job.columns, share, count)
    cdef Py_ssize_t j
    for j in range(own.start, own.stop, 4):
        reflect_four(job.a, job.n, corner(job.z, 0, j))


cdef void reflect_by_panels(void* context, int share, int count) noexcept nogil:
    cdef Reflection* job = <Reflection*>context
    cdef Range own = share_of(job.columns, share, count)
    cdef double* t = job.work + PANEL * (share * PANEL + own.start)
    cdef Py_ssize_t j
    for j in range((job.n - 1) // PANEL, -1, -1):
        reflect_panel(corner(job.a, j * PANEL, j * PANEL), job.n - j * PANEL,
                      corner(job.z, j * PANEL, own.start), own.stop - own.start, t,
                      t + PANEL * PANEL)


cdef void reflect_panel(Matrix u, int rows, Matrix z, int columns, double* t,
                        double* y) noexcept nogil:
    """A product of reflectors is I − UT⁻¹Uᵀ, where T is I plus the strict upper part of UᵀU."""
    cdef int width = min(<int>PANEL, rows), ldu = u.stride, ldz = z.stride
    cdef double one = 1, minus_one = -1, zero = 0
    dsyrk("U", "T", &width, &rows, &one, u.data, &ldu, &zero, t, &width)
    dgemm("T", "N", &columns, &width, &rows, &one, z.data, &ldz, u.data, &ldu, &zero, y, &columns)
    dtrsm("R", "U", "T", "U", &columns, &width, &one, t, &width, y, &columns)
    dgemm("N", "T", &rows, &columns, &width, &minus_one, u.data, &ldu, y, &columns, &one,
          z.data, &ldz)


cdef vectorized reflect_four(Matrix a, Py_ssize_t n, Matrix z) noexcept nogil:
    """Pass k applies reflector k, and takes the inner products that reflector k − 1 needs."""
    cdef lanes along[4]
    cdef lanes sums[4]
    cdef lanes now, following, entry
    cdef Py_ssize_t i, k, c, height = padded(n)
    for c in range(4):
        sums[c] = splat(0)
    for k in range(n - 1, -1, -1):
        for c in range(4):
            along[c] = splat(total(sums[c]))
            sums[c] = splat(0)
        for i from k & ~3 <= i < height by LANES:
            now = load(column(a, k) + i)
            following = load(column(a, max(k - 1, 0)) + i)
            for c in range(4):
                entry = load(column(z, c) + i) - along[c] * now
                store(column(z, c) + i, entry)
                sums[c] += entry * following
