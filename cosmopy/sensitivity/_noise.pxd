"""Numbers that look random and are the same in every run."""

from libc.stdint cimport uint64_t


cdef inline double noise(Py_ssize_t place) noexcept nogil:
    """Between 1 and 2 in magnitude, from the mixing function of SplitMix64."""
    cdef uint64_t z = <uint64_t>(place + 1) * 0x9E3779B97F4A7C15ULL
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    z ^= z >> 31
    return (1 if z & 1 else -1) * (1 + (z >> 11) / 9007199254740992.0)
