"""Reading and solving one file, in this process or in a worker."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, replace

from cosmopy.cli.output import output_label, write_plot, write_solution
from cosmopy.cli.report import Report, cannot_write
from cosmopy.io.atomic import STANDARD_OUTPUT
from cosmopy.linalg.blas import blas_limit
from cosmopy.problem.problem import Problem
from cosmopy.problem.result import Progress, Result
from cosmopy.problem.settings import InternalCallback, Settings
from cosmopy.solver import solve_problem


@dataclass(frozen=True)
class Job:
    """What to do with each file."""

    read: Callable[[str], Problem]
    settings: Settings
    log_to_stderr: bool
    solution_path: str | None = None
    plot_path: str | None = None

    def run(self, file: str, watch: Callable[[Problem, Progress], object] | None) -> Report:
        """A failure is a report too, so that the other files carry on."""
        try:
            # A reader may factor a matrix.
            with blas_limit(self.settings.threads):
                problem = self.read(file)
            callback = None if watch is None else InternalCallback(watch, problem)
            with redirect_stdout(sys.stderr if self.log_to_stderr else sys.stdout):
                result = solve_problem(problem, self.settings, callback=callback)
        except BrokenPipeError:
            raise
        except KeyboardInterrupt:
            return Report.not_reached(file)
        except Exception as error:
            return Report.failed(file, error)
        return self._write(Report.of(file, problem, result), problem, result)

    def _write(self, report: Report, problem: Problem, result: Result) -> Report:
        """An output that fails costs neither the report nor the other output."""
        outputs: list[tuple[str | None, Callable[[str], None]]] = [
            (self.solution_path, lambda path: write_solution(path, report, problem, result)),
            (self.plot_path, lambda path: write_plot(path, report, result)),
        ]
        failures = []
        # A closed pipe ends the command, so standard output comes last.
        for path, write in sorted(outputs, key=lambda output: output[0] == STANDARD_OUTPUT):
            if path is not None:
                try:
                    write(path)
                except (Exception, KeyboardInterrupt) as error:
                    if isinstance(error, BrokenPipeError) and path == STANDARD_OUTPUT:
                        raise
                    failures.append(cannot_write(output_label(path), error))
        return replace(report, error="; ".join(failures) or None)
