"""Ctrl-C while the `cosmopy` command starts.

Python imports the package, and with it NumPy and SciPy, before any code of the command can catch
an exception. In any other program, nothing here has an effect.
"""

import contextlib
import os
import signal
import sys


def exit_quietly_on_ctrl_c() -> None:
    """A worker of `--jobs` ignores the signal, and goes on ignoring it."""
    if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with contextlib.suppress(ValueError):  # not the main thread
            signal.signal(signal.SIGINT, _exit)


def raise_on_ctrl_c() -> None:
    if signal.getsignal(signal.SIGINT) is _exit:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":
        # Until `python -m` has found its module, only the original arguments name it.
        return sys.orig_argv[-len(sys.argv) :][:1] in (["cosmopy"], ["-mcosmopy"])
    return os.path.basename(program) in ("cosmopy", "cosmopy.exe")


def _exit(*_: object) -> None:
    """Not by an exception, which a compiled module that is loading would make an ImportError."""
    os.write(2, b"cosmopy: interrupted\n")
    os._exit(1)
