"""Derivatives of a solution, from the caller's data and point alone."""

from cosmopy.sensitivity.derivatives import Derivatives
from cosmopy.sensitivity.last_solve import LastSolve, StoredZeros

__all__ = ["Derivatives", "LastSolve", "StoredZeros"]
