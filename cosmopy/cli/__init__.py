"""The `cosmopy` command."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout

from cosmopy.cli.arguments import parse
from cosmopy.cli.report import USER_ERRORS, Exit, explain
from cosmopy.cli.stdout import PatientOutput, check_stdout, discard
from cosmopy.cli.text import complain
from cosmopy.startup import raise_on_ctrl_c

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, by default the one in `sys.argv`, and return its exit status."""
    try:
        raise_on_ctrl_c()
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A file's name may hold letters that the terminal's encoding lacks.
            sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
        with redirect_stdout(sys.stdout and PatientOutput(sys.stdout)):
            arguments = parse(sys.argv[1:] if argv is None else argv)
            status = int(arguments.run(arguments))
            check_stdout()
        return status
    except BrokenPipeError:
        discard(sys.stdout)
        return Exit.STOPPED_EARLY
    except KeyboardInterrupt:
        complain("interrupted")
        return Exit.STOPPED_EARLY
    except USER_ERRORS as error:
        complain(explain(error))
        return Exit.BAD_INPUT
