"""Derivatives of a solution, from the caller's data and point alone."""

from cosmopy.sensitivity.derivatives import Derivatives
from cosmopy.sensitivity.gradient import Gradient
from cosmopy.sensitivity.last_solve import LastSolve
from cosmopy.sensitivity.patterns import Patterns

__all__ = ["Derivatives", "Gradient", "LastSolve", "Patterns"]
