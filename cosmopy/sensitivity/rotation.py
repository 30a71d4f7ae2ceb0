"""Dense Jacobians, made diagonal by writing their rows of A in an eigenbasis."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cosmopy.cones import FLOP_COST, DenseJacobian, Eigenbasis
from cosmopy.kkt.costs import MAX_INDEX, memory_budget
from cosmopy.linalg.arrays import Csr, Indices, Vector
from cosmopy.sensitivity import _rows
from cosmopy.sensitivity.conditions import Conditions, System, WrappedSystem, rows_of

#: Entries that are rotated at once. More take fewer calls, and leave the cache.
CHUNK = 2**17
#: For an entry of the rotated rows: predicted nanoseconds up to the factorisation, and bytes.
ENTRY_COST, ENTRY_BYTES = 60.0, 70


class RotatedSystem(WrappedSystem):
    """A `System` that appends the rotated rows to A, and leaves the rest to an `inner` one."""

    def __init__(
        self,
        conditions: Conditions,
        jacobians: list[DenseJacobian],
        inner: Callable[[Conditions], System],
    ) -> None:
        A, units = conditions.A, conditions.units
        self._parts = [(rows_of(jacobian), jacobian.basis(False)) for jacobian in jacobians]
        matrices, compliances, all_units = [A], [], [units]
        for jacobian, (_, basis) in zip(jacobians, self._parts, strict=True):
            matrices.append(rotated_rows(A, jacobian.starts, jacobian.size, basis))
            compliances.append(basis.compliances)
            all_units.append(for_each_vector(basis, units[jacobian.starts]))
        stacked = _stacked(matrices)
        rows = np.arange(A.shape[0], stacked.shape[0], dtype=np.int32)
        conditions.directions.add_rows(rows, np.concatenate(compliances))
        units = np.concatenate(all_units)
        rotated = set(jacobians)
        rest = [jacobian for jacobian in conditions.dense if jacobian not in rotated]
        self._inner = inner(conditions._replace(A=stacked, dense=rest, units=units))

    def solve(self, f: Vector, g: Vector, tolerance: float = 0.0) -> tuple[Vector, Vector]:
        added = [coordinates(basis, g[rows]) for rows, basis in self._parts]
        dx, dy = self._inner.solve(f, np.concatenate([g, *added]), tolerance)
        start = len(g)
        for (rows, basis), part in zip(self._parts, added, strict=True):
            dy[rows] = combination(basis, dy[start : start + len(part)])
            start += len(part)
        return dx, dy[: len(g)]


def rotation_cost(A: Csr, starts: Indices, jacobian: DenseJacobian, dual: bool) -> float:
    """Predicted nanoseconds to rotate these blocks of A and factor them; infinite if too large."""
    widths = np.diff(_rows.touched_columns(A, starts, jacobian.size)[0]).astype(float)
    ranks = jacobian.ranks(dual)
    entries = float(ranks @ widths)
    if entries > min(MAX_INDEX / 4, memory_budget() / ENTRY_BYTES):
        return np.inf
    flops = 2 * float((ranks * widths) @ np.minimum(ranks, widths))
    rotation = jacobian.basis_cost + jacobian.cost * float(widths.sum())
    return rotation + ENTRY_COST * entries + FLOP_COST * flops


def rotated_rows(A: Csr, starts: Indices, size: int, basis: Eigenbasis) -> Csr:
    """A row for each vector of the basis: its product with its block of A."""
    offsets, columns = _rows.touched_columns(A, starts, size)
    widths, ranks = offsets[1:] - offsets[:-1], basis.held.sum(axis=1)
    indptr = np.zeros(len(basis.compliances) + 1, np.int32)
    widths.repeat(ranks).cumsum(out=indptr[1:])
    shape = len(indptr) - 1, A.shape[1]
    B = Csr(shape, indptr, np.empty(indptr[-1], np.int32), np.empty(indptr[-1]))
    first_rows = (ranks.cumsum() - ranks).astype(np.int32)
    owners, step = np.arange(len(starts), dtype=np.int32).repeat(widths), max(4, CHUNK // size)
    for first in range(0, len(columns) if len(B.data) else 0, step):
        blocks = owners[first : first + step]
        dense = _rows.dense_columns(A, starts[blocks], columns[first : first + step], size)
        slots = basis.rotate(dense, blocks)
        _rows.write_columns(B, first_rows, offsets, columns, basis.held, blocks, first, slots)
    return B


def coordinates(basis: Eigenbasis, v: Vector) -> Vector:
    return basis.rotate(v, slice(None))[basis.held]


def combination(basis: Eigenbasis, weights: Vector) -> Vector:
    """The transpose of `coordinates`."""
    slots = np.zeros(basis.held.shape)
    slots[basis.held] = weights
    return basis.unrotate(slots)


def for_each_vector(basis: Eigenbasis, for_each_cone: Vector) -> Vector:
    return for_each_cone.repeat(basis.held.sum(axis=1))


def _stacked(matrices: list[Csr]) -> Csr:
    ends, entries = [matrices[0].indptr[:1]], 0
    for matrix in matrices:
        ends.append(matrix.indptr[1:] + entries)
        entries += len(matrix.data)
    indptr = np.concatenate(ends)
    indices = np.concatenate([matrix.indices for matrix in matrices])
    values = np.concatenate([matrix.data for matrix in matrices])
    return Csr((len(indptr) - 1, matrices[0].shape[1]), indptr, indices, values)
