"""The eigendecomposition of a Hermitian matrix, by way of a real tridiagonal one.

Reflectors I − uu* give A = QDTD*Q*, where D is a diagonal of phases that makes T real. The passes
are those of `_householder.pyx`, on real and imaginary parts that are stored apart.
"""

import numpy as np

from libc.math cimport sqrt

from cosmopy.linalg._thread_pool cimport Range, fork, share_of, shares
from cosmopy.linalg._dense_products cimport column
from cosmopy.linalg._eigen cimport power_of_two_scale
from cosmopy.linalg._simd cimport LANES, lanes, load, padded, splat, store, total, vectorized
from cosmopy.linalg._tridiagonal cimport aligned

# Entries are scaled to below 2, so a column with this sum of squares is far below rounding.
cdef double NEGLIGIBLE_SQUARES = 1e-40
# Nanoseconds to reflect an entry.
cdef double REFLECTION = 0.4

cdef struct Reflection:
    Matrix re
    Matrix im
    Matrix vectors_re
    Matrix vectors_im
    int n
    Span wanted


cdef class HermitianEigensolver(Eigensolver):
    """Its callers' matrices go by columns, with complex numbers as pairs of doubles.

    `decompose` does everything. A caller that needs only some eigenvectors calls `reduce_from`,
    may look at the tridiagonal form, and calls `write_vectors`.
    """

    def __init__(self, int max_side):
        cdef Py_ssize_t h = padded(max_side) + 4
        Eigensolver.__init__(self, max_side)
        self.dtype, self.more_memory = np.complex128, np.empty(2 * h * h + 8 * h + 8)
        self.imaginary_matrix.data = aligned(self.more_memory)
        self.imaginary_vectors.data = self.imaginary_matrix.data + h * h
        cdef double* rest = self.imaginary_vectors.data + h * h
        self.phases, self.v = Parts(rest, rest + h), Parts(rest + 2 * h, rest + 3 * h)
        self.w, self.p = Parts(rest + 4 * h, rest + 5 * h), Parts(rest + 6 * h, rest + 7 * h)

    cdef int decompose(self, double* a, int n, double* values) noexcept nogil:
        if n == 0 or n > self.max_side:
            return n
        return self.write_vectors(a, n, values, Span(0, n)) if self.reduce_from(a, n) else 1

    cdef bint reduce_from(self, const double* a, int n) noexcept nogil:
        """Make a's lower triangle, over `scale`, tridiagonal. False if it is not finite."""
        cdef Py_ssize_t i, j, height = padded(n)
        cdef double scale
        cdef Parts target
        self.scale = 0
        for j in range(n):
            scale = power_of_two_scale(a + 2 * j * (n + 1), 2 * (n - j))
            if scale != scale:
                return False
            self.scale = max(self.scale, scale)
        scale = 1 / self.scale
        self.lay_out(n)
        self.imaginary_matrix.stride = self.imaginary_vectors.stride = self.matrix.stride
        for j in range(n):
            target = both(self.matrix, self.imaginary_matrix, j)
            # The loops take whole 4 × 4 tiles, so those on the diagonal need both triangles.
            for i in range(j & ~3, j):
                target.re[i] = scale * a[2 * (j + i * n)]
                target.im[i] = -scale * a[2 * (j + i * n) + 1]
            for i in range(j, n):
                target.re[i] = scale * a[2 * (i + j * n)]
                target.im[i] = scale * a[2 * (i + j * n) + 1]
            target.im[j] = 0
            clear(target, n, height)
        clear(self.v, 0, height)
        clear(self.w, 0, height)
        clear(self.p, 0, height)
        reduce_columns(self.matrix, self.imaginary_matrix, n, self.values, self.subdiagonal,
                       self.phases, self.v, self.w, self.p)
        return True

    cdef int write_vectors(self, double* a, int n, double* values, Span wanted) noexcept nogil:
        """Write all the eigenvalues, and the wanted columns of a. Returns 0 on success."""
        cdef Py_ssize_t i, j, stop = wanted.first + wanted.count
        cdef Parts z
        if self.tridiagonal.solve(self.values, self.subdiagonal, n, self.vectors, wanted):
            return 1
        for j in range(n):
            values[j] = self.scale * self.values[j]
        for j in range(wanted.first, stop):
            z = both(self.vectors, self.imaginary_vectors, j)
            for i in range(n):
                z.im[i] = self.phases.im[i] * z.re[i]
                z.re[i] *= self.phases.re[i]
            clear(z, n, padded(n))
        clear(both(self.vectors, self.imaginary_vectors, stop), 0, padded(n))
        cdef Reflection job = Reflection(self.matrix, self.imaginary_matrix, self.vectors,
                                         self.imaginary_vectors, n, wanted)
        fork(reflect_share, &job, shares(REFLECTION * n * n * wanted.count, wanted.count // 8))
        for j in range(wanted.first, stop):
            z = both(self.vectors, self.imaginary_vectors, j)
            for i in range(n):
                a[2 * (i + j * n)], a[2 * (i + j * n) + 1] = z.re[i], z.im[i]
        return 0


cdef void reflect_share(void* context, int share, int count) noexcept nogil:
    cdef Reflection* job = <Reflection*>context
    cdef Range own = share_of(job.wanted.count, share, count)
    cdef Py_ssize_t j
    for j in range(job.wanted.first + own.start, job.wanted.first + own.stop, 2):
        reflect_two(job.re, job.im, job.n, both(job.vectors_re, job.vectors_im, j))


cdef inline Parts both(Matrix re, Matrix im, Py_ssize_t j) noexcept nogil:
    cdef Parts parts
    parts.re, parts.im = column(re, j), column(im, j)
    return parts


cdef inline void clear(Parts x, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(start, stop):
        x.re[i] = x.im[i] = 0


cdef vectorized reduce_columns(
    Matrix re, Matrix im, Py_ssize_t n, double* d, double* e, Parts phases, Parts v, Parts w,
    Parts p,
) noexcept nogil:
    """On entry to step k, the update A −= vw* + wv* of the last reflector is still owed."""
    cdef Py_ssize_t i, j, k, top, height = padded(n)
    cdef Parts u
    cdef lanes along
    cdef double phase[2]
    phases.re[0], phases.im[0] = 1, 0
    for k in range(n):
        u = both(re, im, k)
        # The product that comes with this update is not wanted.
        update_and_multiply(u, k, height, v, w, v, p)
        clear(p, k & ~3, height)
        d[k] = u.re[k]
        clear(u, k & ~3, k + 1)
        if k == n - 1:
            break
        clear(v, k, k + 1)
        clear(w, k, k + 1)
        top = (k + 1) & ~3
        e[k] = make_reflector(u, k + 1, height, phase)
        phases.re[k + 1] = phases.re[k] * phase[0] - phases.im[k] * phase[1]
        phases.im[k + 1] = phases.re[k] * phase[1] + phases.im[k] * phase[0]

        for j in range(k + 1, n):
            update_and_multiply(both(re, im, j), j, height, v, w, u, p)
        clear(p, top, k + 1)
        # (I − uu*)A(I − uu*) = A − uw* − wu*, where p = Au and w = p − ½(u*p)u.
        along = splat(0.5 * real_dot(u, p, top, height))
        for i from top <= i < height by LANES:
            store(v.re + i, load(u.re + i))
            store(v.im + i, load(u.im + i))
            store(w.re + i, load(p.re + i) - along * load(u.re + i))
            store(w.im + i, load(p.im + i) - along * load(u.im + i))


cdef inline double real_dot(Parts x, Parts y, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef lanes sums = splat(0)
    cdef Py_ssize_t i
    for i from start <= i < stop by LANES:
        sums += load(x.re + i) * load(y.re + i) + load(x.im + i) * load(y.im + i)
    return total(sums)


cdef inline double make_reflector(
    Parts x, Py_ssize_t head, Py_ssize_t height, double* phase
) noexcept nogil:
    """Overwrite x with the u that reflects it onto axis `head`, at `phase` times the result."""
    cdef double squares = real_dot(x, x, head & ~3, height), norm = 0, scale = 0
    cdef double size = sqrt(x.re[head] * x.re[head] + x.im[head] * x.im[head])
    cdef Py_ssize_t i
    phase[0], phase[1] = 1, 0
    if squares > NEGLIGIBLE_SQUARES:
        if size > NEGLIGIBLE_SQUARES:
            phase[0], phase[1] = x.re[head] / size, x.im[head] / size
        norm = sqrt(squares)
        scale = 1 / sqrt(squares + norm * size)
        x.re[head] += norm * phase[0]
        x.im[head] += norm * phase[1]
    for i from head & ~3 <= i < height by LANES:
        store(x.re + i, load(x.re + i) * splat(scale))
        store(x.im + i, load(x.im + i) * splat(scale))
    return -norm


cdef inline void update_and_multiply(
    Parts a, Py_ssize_t j, Py_ssize_t height, Parts v, Parts w, Parts u, Parts p
) noexcept nogil:
    """A −= vw* + wv* and then p += Au, for column j and its mirror image."""
    cdef lanes v_re = splat(v.re[j]), v_im = splat(v.im[j]), w_re = splat(w.re[j])
    cdef lanes w_im = splat(w.im[j]), u_re = splat(u.re[j]), u_im = splat(u.im[j])
    cdef lanes mirrored_re = splat(0), mirrored_im = splat(0), re, im
    cdef Py_ssize_t i, top = j & ~3
    for i from top <= i < height by LANES:
        re = (load(a.re + i) - load(v.re + i) * w_re - load(v.im + i) * w_im
              - load(w.re + i) * v_re - load(w.im + i) * v_im)
        im = (load(a.im + i) - load(v.im + i) * w_re + load(v.re + i) * w_im
              - load(w.im + i) * v_re + load(w.re + i) * v_im)
        store(a.re + i, re)
        store(a.im + i, im)
        store(p.re + i, load(p.re + i) + re * u_re - im * u_im)
        store(p.im + i, load(p.im + i) + re * u_im + im * u_re)
        # The tile on the diagonal is its own mirror image.
        if i >= top + 4:
            mirrored_re += re * load(u.re + i) + im * load(u.im + i)
            mirrored_im += re * load(u.im + i) - im * load(u.re + i)
    p.re[j] += total(mirrored_re)
    p.im[j] += total(mirrored_im)


cdef vectorized reflect_two(Matrix a_re, Matrix a_im, Py_ssize_t n, Parts z) noexcept nogil:
    """Z = QZ for two columns. Pass k applies reflector k, and takes the next one's products."""
    cdef lanes along_re[2]
    cdef lanes along_im[2]
    cdef lanes sums_re[2]
    cdef lanes sums_im[2]
    cdef lanes now_re, now_im, next_re, next_im, re, im
    cdef Py_ssize_t i, k, c, at, height = padded(n)
    cdef Parts now, following
    for c in range(2):
        sums_re[c] = splat(0)
        sums_im[c] = splat(0)
    for k in range(n - 1, -1, -1):
        now, following = both(a_re, a_im, k), both(a_re, a_im, max(k - 1, 0))
        for c in range(2):
            along_re[c] = splat(total(sums_re[c]))
            along_im[c] = splat(total(sums_im[c]))
            sums_re[c] = splat(0)
            sums_im[c] = splat(0)
        for i from k & ~3 <= i < height by LANES:
            now_re = load(now.re + i)
            now_im = load(now.im + i)
            next_re = load(following.re + i)
            next_im = load(following.im + i)
            for c in range(2):
                at = i + c * a_re.stride
                re = load(z.re + at) - along_re[c] * now_re + along_im[c] * now_im
                im = load(z.im + at) - along_re[c] * now_im - along_im[c] * now_re
                store(z.re + at, re)
                store(z.im + at, im)
                sums_re[c] = sums_re[c] + next_re * re + next_im * im
                sums_im[c] = sums_im[c] + next_re * im - next_im * re
