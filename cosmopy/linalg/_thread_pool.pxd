"""Fork and join within a kernel, without the GIL."""

cdef extern from * nogil:
    """
    #ifdef _MSC_VER
      #include <intrin.h>
      #define cosmopy_add(p, x) _InterlockedExchangeAdd(p, x)
      #define cosmopy_read(p) _InterlockedOr(p, 0)
      #define cosmopy_swap(p, from, to) (_InterlockedCompareExchange(p, to, from) == (from))
    #else
      #define cosmopy_add(p, x) __atomic_fetch_add(p, x, __ATOMIC_SEQ_CST)
      #define cosmopy_read(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
      #define cosmopy_swap(p, from, to) __sync_bool_compare_and_swap(p, from, to)
    #endif
    """
    # Atomic operations. `add` returns the value before, and `swap` whether that was `old`.
    long add "cosmopy_add"(long* counter, long amount)
    long read "cosmopy_read"(long* counter)
    bint swap "cosmopy_swap"(long* counter, long old, long new)

# Does one of `count` shares of the work. No two calls at a time have the same `share`.
ctypedef void (*Task)(void* context, int share, int count) noexcept nogil

cdef struct Range:
    Py_ssize_t start
    Py_ssize_t stop


cdef int members() noexcept nogil
cdef void fork(Task task, void* context, int count) noexcept nogil


cdef inline int shares(double nanoseconds, int most) noexcept nogil:
    """How many shares to make of so much work. Each must take 4 µs to repay its handing over."""
    return 1 if nanoseconds < 8000 else <int>max(1, min(nanoseconds / 4000, min(most, members())))


cdef inline Range share_of(Py_ssize_t size, int share, int count) noexcept nogil:
    """One of `count` even parts of `size` items, which starts at a multiple of 8 or is empty."""
    cdef Py_ssize_t groups = (size + 7) // 8
    return Range(min(8 * (groups * share // count), size),
                 min(8 * (groups * (share + 1) // count), size))
