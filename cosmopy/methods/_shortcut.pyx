"""The way past the loop for a small QP or LP, whose solve takes less time than the loop's Python."""

from cpython.object cimport PyObject_GenericSetAttr
from cpython.time cimport perf_counter
from libc.math cimport fabs
from libc.string cimport memcpy

import numpy as np

from cosmopy.active_set._choice cimport Sizes, allowance
from cosmopy.active_set._elimination cimport least_dimension
from cosmopy.active_set._workspace cimport EXHAUSTED, VERIFIED, Ending, Rules, Workspace
from cosmopy.optimality._termination cimport Errors, Tolerance
from cosmopy.problem._plain cimport Lines, address, lines_of, open_vector
from cosmopy.problem._store cimport Store, count_equalities

from cosmopy.acceleration import StepCounts
from cosmopy.active_set import ActiveSet
from cosmopy.cones import as_cones
from cosmopy.iteration.troubles import Trouble
from cosmopy.optimality import verifier
from cosmopy.problem.result import Result, Status, Times
from cosmopy.optimality.messages import message

cdef object empty = np.empty, SOLVED = Status.SOLVED, MESSAGE = message(SOLVED, 0)
cdef object NAME = ActiveSet.name, KKT_NAME = ActiveSet.kkt_name
cdef Tolerance POLISHED = verifier.POLISHED
# With more free variables a workspace is too large to keep, and the loop costs little beside it.
cdef Py_ssize_t MOST_FREE = 300

# The last call's rules and memory, which a loop of like problems uses again. A call takes the
# workspace away while it works, so that threads do not share it.
cdef Rules last_rules = None
cdef Workspace spare = None


def shortcut(P, q, A, b, cones, settings, double started):
    """The result, if the data are plain, the search takes them, and its point is verified.

    Otherwise the loop must run. A `Trouble` tells it that the search has had its turn.
    """
    global last_rules, spare
    cdef Rules rules = last_rules
    if rules is None or rules.settings is not settings:
        rules = last_rules = Rules(settings)
    cdef Workspace workspace = loaded(P, q, A, b, cones, rules) if rules.allow else None
    if workspace is None:
        return None
    cdef Ending ending
    workspace.follow(rules, started + rules.time_limit)
    with nogil:
        ending = workspace.solve()
    result = result_of(workspace, started) if ending == VERIFIED else None
    spare = workspace
    return Trouble.SEARCH_FAILED if ending == EXHAUSTED else result


cdef Workspace loaded(P, q, A, b, cones, Rules rules):
    """A workspace that holds the problem, or None."""
    global spare
    cdef const double* costs
    cdef const double* sides = NULL
    cdef Py_ssize_t n = open_vector(q, &costs)
    cdef Py_ssize_t m = 0 if A is None and b is None else open_vector(b, &sides)
    if n < 1 or m < 0:
        return None
    if type(cones) is dict and cones.keys() <= {"z", "l"}:
        try:
            cones = as_cones(cones)
        except (ValueError, TypeError):  # `check_data` reports the faults in its own order
            return None
    elif cones is None:
        cones = ()
    cdef Py_ssize_t equalities = count_equalities(cones) if type(cones) in (list, tuple) else -1
    cdef double free = least_dimension(n, equalities)
    if equalities < 0 or free > MOST_FREE:
        return None
    cdef Lines P_lines = lines_of(P, n, n), A_lines = lines_of(A, m, n)
    if (P_lines is None and P is not None) or (A_lines is None and (m or A is not None)):
        return None
    cdef Py_ssize_t P_size = 0 if P is None else P_lines.size, A_size = A_lines.size if m else 0
    # This only spares a copy that would be of no use. The workspace counts exactly.
    if not allowance(Sizes(n, m, max(n, P_size / 2.0), A_size, free), rules.forced, rules.max_iter,
                     False):
        return None
    cdef Workspace workspace = spare
    cdef Store store = None if workspace is None else workspace.store
    spare = None
    if store is None or not (store.n == n and store.m == m and store.P_room >= P_size
                             and store.A_room >= A_size):
        store = Store(n, m, P_size, A_size)
        workspace = Workspace(store)
    if not m:
        A_lines = None
    if (store.take_cones(cones) and store.take_vectors(costs, sides)
            and (P_lines is None or P_lines.is_sorted()) and store.take_P(P_lines)
            and (A_lines is None or A_lines.is_sorted()) and store.take_A(A_lines)):
        return workspace
    return None


cdef result_of(Workspace workspace, double started):
    cdef Errors errors = workspace.errors
    steps, ready = workspace.search.steps, workspace.ready
    return frozen(Result, (
        SOLVED, copied(workspace.x), copied(workspace.y), copied(workspace.s),
        0.5 * errors.quadratic + errors.linear, steps, 0, errors.primal, errors.dual,
        fabs(errors.quadratic + errors.linear + errors.support),
        frozen(Times, (ready - started, perf_counter() - ready, 0.0, 0.0)), StepCounts(steps), 1,
        KKT_NAME, NAME, workspace.accuracy(), MESSAGE, None,
        workspace.rules.polish and POLISHED.worst(errors) <= 1, None, False, False, False,
    ))


cdef frozen(kind, tuple values):
    """`kind(*values)`, for a frozen dataclass with slots, whose own constructor is slow."""
    cdef tuple names = kind.__slots__
    cdef Py_ssize_t k
    assert len(names) == len(values)
    made = object.__new__(kind)
    for k in range(len(names)):
        PyObject_GenericSetAttr(made, names[k], values[k])
    return made


cdef copied(const double[::1] vector):
    copy = empty(vector.shape[0])
    if vector.shape[0]:
        memcpy(address(copy), &vector[0], vector.shape[0] * sizeof(double))
    return copy
