"""Products with four adjacent columns of a panel, which are too short to pay for a BLAS call.

Where the toolchain can, each is compiled twice and the loader picks the one that the CPU runs.
"""

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #define COSMOPY_CLONED __attribute__((target_clones("fma", "default")))
    #else
    #define COSMOPY_CLONED
    #endif

    COSMOPY_CLONED static void subtract_columns(
        Py_ssize_t n, const double *a, Py_ssize_t stride,
        double x0, double x1, double x2, double x3, double *__restrict y)
    {
        const double *b = a + stride, *c = b + stride, *d = c + stride;
        for (Py_ssize_t i = 0; i < n; i++)
            y[i] = y[i] - a[i] * x0 - b[i] * x1 - c[i] * x2 - d[i] * x3;
    }

    COSMOPY_CLONED static void subtract_from_columns(
        Py_ssize_t n, double *__restrict a, Py_ssize_t stride, const double *x, const double *y)
    {
        for (int k = 0; k < 4; k++, a += stride)
            for (Py_ssize_t i = 0; i < n; i++)
                a[i] -= x[k] * y[i];
    }

    COSMOPY_CLONED static void subtract_dots(
        Py_ssize_t n, const double *a, Py_ssize_t stride, const double *y, double *__restrict x)
    {
        const double *b = a + stride, *c = b + stride, *d = c + stride;
        double x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3];
    #if defined(__GNUC__)
        /* A compiler may not reorder a sum, so the four lanes are spelt out. */
        typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));
        Lanes s0 = {0}, s1 = {0}, s2 = {0}, s3 = {0};
        for (; n >= 4; n -= 4) {
            Lanes v = *(const Lanes *)(y + n - 4);
            s0 += *(const Lanes *)(a + n - 4) * v;
            s1 += *(const Lanes *)(b + n - 4) * v;
            s2 += *(const Lanes *)(c + n - 4) * v;
            s3 += *(const Lanes *)(d + n - 4) * v;
        }
        x0 -= (s0[0] + s0[2]) + (s0[1] + s0[3]);
        x1 -= (s1[0] + s1[2]) + (s1[1] + s1[3]);
        x2 -= (s2[0] + s2[2]) + (s2[1] + s2[3]);
        x3 -= (s3[0] + s3[2]) + (s3[1] + s3[3]);
    #endif
        while (n--) {
            x0 -= a[n] * y[n];
            x1 -= b[n] * y[n];
            x2 -= c[n] * y[n];
            x3 -= d[n] * y[n];
        }
        x[0] = x0, x[1] = x1, x[2] = x2, x[3] = x3;
    }
    """
    # y[:n] −= Ax, A −= yx' and x[:4] −= A'y, where A is n × 4 with its columns `stride` apart.
    void subtract_columns(
        Py_ssize_t n, const double* a, Py_ssize_t stride,
        double x0, double x1, double x2, double x3, double* y,
    ) noexcept nogil
    void subtract_from_columns(
        Py_ssize_t n, double* a, Py_ssize_t stride, const double* x, const double* y
    ) noexcept nogil
    void subtract_dots(
        Py_ssize_t n, const double* a, Py_ssize_t stride, const double* y, double* x
    ) noexcept nogil
