"""Presolve: fewer rows and variables to iterate on. docs/transforms.md explains it.

HiGHS's presolve would not serve: it takes no cones, and on LPs costs as much time as it saves.
"""

from cosmopy.transforms.presolve.choice import reduce
from cosmopy.transforms.presolve.isolation import isolate
from cosmopy.transforms.presolve.reduction import Reduction

__all__ = ["Reduction", "isolate", "reduce"]
