"""`cosmopy convert`."""

from __future__ import annotations

from argparse import Namespace

from cosmopy.cli.options import chosen_reader
from cosmopy.cli.output import check_writable
from cosmopy.cli.report import cannot_write
from cosmopy.io import write


def run_convert(arguments: Namespace) -> int:
    check_writable(arguments.target, inputs=[arguments.file])
    problem = chosen_reader(arguments)(arguments.file)
    try:
        write(problem, arguments.target, format=arguments.to)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(cannot_write(arguments.target, error)) from None
    return 0
