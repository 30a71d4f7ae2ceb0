"""Many problems of one shape, as arrays with a leading axis."""

from cosmopy.batch.api import solve_batch
from cosmopy.batch.result import BatchResult

__all__ = ["BatchResult", "solve_batch"]
