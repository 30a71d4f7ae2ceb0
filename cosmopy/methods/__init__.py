"""The ways to solve a problem, behind one protocol."""

from cosmopy.methods.choice import set_up
from cosmopy.methods.protocol import Method
from cosmopy.methods.results import deadline_of, run

__all__ = ["Method", "deadline_of", "run", "set_up"]
