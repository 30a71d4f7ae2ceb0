"""Chordal decomposition: a sparse PSD cone becomes small cones on its cliques.

docs/transforms.md explains it.
"""

from cosmopy.transforms.chordal.analysis import decompose
from cosmopy.transforms.chordal.decomposition import Decomposition

__all__ = ["Decomposition", "decompose"]
