"""Dualization: the method iterates on the dual problem. docs/transforms.md explains it."""

from cosmopy.transforms.dualize.choice import dualize
from cosmopy.transforms.dualize.dualization import Dualization

__all__ = ["Dualization", "dualize"]
