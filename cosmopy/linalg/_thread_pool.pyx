"""Threads that help the kernels of one calling thread, and take up work within a microsecond.

The caller does the first share of a task, and then any that no helper has taken. So it never waits
for a helper to wake, and what a task computes depends only on the number of its shares.
"""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_type_lock
)
from cpython.time cimport perf_counter

import threading

cdef extern from "pythread.h" nogil:
    ctypedef struct Py_tss_t:
        pass
    Py_tss_t* PyThread_tss_alloc()
    int PyThread_tss_create(Py_tss_t* key)
    void* PyThread_tss_get(Py_tss_t* key)
    int PyThread_tss_set(Py_tss_t* key, void* value)

cdef extern from * nogil:
    """
    #ifdef _WIN32
      #include <windows.h>
      #define cosmopy_give_way() SwitchToThread()
      #define cosmopy_pause() YieldProcessor()
    #else
      #include <sched.h>
      #define cosmopy_give_way() sched_yield()
      #if defined(__x86_64__) || defined(__i386__)
        #define cosmopy_pause() __builtin_ia32_pause()
      #elif defined(__aarch64__)
        #define cosmopy_pause() __asm__ __volatile__("isb")
      #else
        #define cosmopy_pause()
      #endif
    #endif
    """
    void give_way "cosmopy_give_way"()
    void pause "cosmopy_pause"()

cdef enum:
    MOST_MEMBERS = 64
    # A waiting thread offers its core to others after each so many looks, of about 20 ns each.
    POLITE = 512
    # A helper sleeps after so many. Fewer spare the processor, and make it late for more tasks.
    PATIENCE = 65536

# A helper that ends so many seconds after twice the caller's time has lost its core to another
# process. The caller then does all shares itself, for this multiple of the time that it waited.
cdef double LATE = 1e-3, RETREAT = 20

cdef struct Board:
    Task task
    void* context
    int count
    # The shares that nobody has taken, and those beyond the first that are not finished.
    long untaken
    long unfinished
    long closed
    int size
    bint busy
    double alone_until
    # A helper sleeps on its lock. Whoever clears its flag for it must release that.
    long asleep[MOST_MEMBERS]
    PyThread_type_lock locks[MOST_MEMBERS]

#: For each thread, the board of the thread pool that it has entered.
cdef Py_tss_t* current = PyThread_tss_alloc()
if current == NULL or PyThread_tss_create(current):
    raise MemoryError


@cython.final
cdef class ThreadPool:
    """A context in which this thread's kernels have `size - 1` helpers. It is entered once."""

    cdef Board board
    cdef void* outer
    cdef list helpers

    def __cinit__(self, size):
        cdef int member
        self.board.size, self.helpers = min(size, MOST_MEMBERS), []
        for member in range(1, self.board.size):
            self.board.locks[member] = PyThread_allocate_lock()
            if self.board.locks[member] == NULL:
                raise MemoryError
            PyThread_acquire_lock(self.board.locks[member], WAIT_LOCK)

    def __dealloc__(self):
        cdef int member
        for member in range(1, self.board.size):
            if self.board.locks[member] != NULL:
                PyThread_release_lock(self.board.locks[member])
                PyThread_free_lock(self.board.locks[member])

    def __enter__(self):
        self.outer = PyThread_tss_get(current)
        try:
            for member in range(1, self.board.size):
                helper = threading.Thread(None, self._help, "cosmopy", (member,), daemon=True)
                helper.start()
                self.helpers.append(helper)
        except RuntimeError:
            pass  # where no thread can start, as while Python exits, the caller does it all
        except BaseException:
            self.__exit__()
            raise
        PyThread_tss_set(current, &self.board)

    def __exit__(self, *exception):
        PyThread_tss_set(current, self.outer)
        add(&self.board.closed, 1)
        wake(&self.board, self.board.size)
        for helper in self.helpers:
            helper.join()

    def _help(self, int member):
        cdef Board* board = &self.board
        cdef int looks = 0
        with nogil:
            while not read(&board.closed):
                if take(board):
                    looks = 0
                elif looks < PATIENCE:
                    looks += 1
                    idle(looks)
                else:
                    sleep(board, member)
                    looks = 0


def pool_size():
    """The members of this thread's pool, itself included."""
    return members()


cdef int members() noexcept nogil:
    """1 outside a thread pool, and within a task."""
    cdef Board* board = <Board*>PyThread_tss_get(current)
    return 1 if board == NULL or board.busy else board.size


cdef void fork(Task task, void* context, int count) noexcept nogil:
    """Do all `count` shares of a task."""
    cdef Board* board = <Board*>PyThread_tss_get(current) if count > 1 else NULL
    cdef int share
    if board == NULL or board.busy:
        for share in range(count):
            task(context, share, count)
        return
    board.task, board.context, board.count, board.busy = task, context, count, True
    cdef double started = perf_counter()
    if started < board.alone_until:
        for share in range(count):
            task(context, share, count)
    else:
        hand_out(board, started)
    board.busy = False


cdef void hand_out(Board* board, double started) noexcept nogil:
    cdef long long looks = 0
    board.unfinished = board.count - 1
    add(&board.untaken, board.count - 1)
    wake(board, min(board.count, board.size))
    board.task(board.context, 0, board.count)
    while take(board):
        pass
    cdef double wait, done = perf_counter()
    while read(&board.unfinished):
        if not take(board):
            looks += 1
            idle(looks)
    if looks > POLITE:
        wait = perf_counter() - done
        if wait > done - started + LATE:
            board.alone_until = done + RETREAT * wait


cdef inline bint take(Board* board) noexcept nogil:
    """Do a share, if one is left. The task cannot change while a share of it is unfinished."""
    cdef long left = read(&board.untaken)
    if not (left and swap(&board.untaken, left, left - 1)):
        return False
    board.task(board.context, board.count - left, board.count)
    add(&board.unfinished, -1)
    return True


cdef inline void idle(long long looks) noexcept nogil:
    if looks % POLITE:
        pause()
    else:
        give_way()


cdef void sleep(Board* board, int member) noexcept nogil:
    """The flag goes up before the last look, so no call to wake is missed."""
    add(&board.asleep[member], 1)
    if not ((read(&board.untaken) or read(&board.closed)) and swap(&board.asleep[member], 1, 0)):
        PyThread_acquire_lock(board.locks[member], WAIT_LOCK)


cdef inline void wake(Board* board, int stop) noexcept nogil:
    cdef int member
    for member in range(1, stop):
        if read(&board.asleep[member]) and swap(&board.asleep[member], 1, 0):
            PyThread_release_lock(board.locks[member])
