from cosmopy.transforms.presolve._draft cimport Draft


cdef void merge_parallel_rows(Draft draft, int[::1] table, unsigned int[::1] hashes,
                              double[::1] values) noexcept nogil
