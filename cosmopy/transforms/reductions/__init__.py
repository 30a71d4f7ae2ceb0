"""Presolve: fewer rows and variables to iterate on. docs/presolve.md has the reductions."""

from cosmopy.transforms.reductions.choice import reduce
from cosmopy.transforms.reductions.isolation import isolate
from cosmopy.transforms.reductions.reduction import Reduction, ReductionFails

__all__ = ["Reduction", "ReductionFails", "isolate", "reduce"]
