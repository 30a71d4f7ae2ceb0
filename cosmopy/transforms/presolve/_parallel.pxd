from cosmopy.transforms.presolve._working_problem cimport WorkingProblem


cdef void merge_parallel_rows(WorkingProblem problem, int[::1] table, unsigned int[::1] hashes,
                              double[::1] values) noexcept nogil
