"""MATLAB files, whose variables' names tell which layout they hold."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator

import scipy.io

from cosmopy.errors import InputError
from cosmopy.io.arrays import layouts
from cosmopy.io.arrays.leftovers import is_note, refuse_leftovers
from cosmopy.io.arrays.named import NamedArrays
from cosmopy.io.arrays.stored import DEEPEST, Stored, stored
from cosmopy.io.limits import Limits
from cosmopy.io.mat import version5
from cosmopy.io.mat.sedumi import from_sedumi
from cosmopy.problem.problem import Problem

_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"

#: Structs of cones' sizes, whose fields q and f are no costs.
_CONES = ("K", "cone", "cones", "dims")


def read_mat(content: bytes, relax: bool, limits: Limits) -> Problem:
    variables = NamedArrays(_load(content, limits), limits)
    found = list(_problems(variables, 0))
    if not found:
        raise layouts.no_problem(variables)
    if len(found) > 1:
        places = (arrays.prefix.removesuffix(".") or "the top level" for arrays in found[:2])
        raise InputError(f"{' and '.join(places)} each hold a problem; save only one of them")
    [arrays] = found
    problem = from_sedumi(arrays) if _is_sedumi(arrays) else layouts.from_layout(arrays, relax)
    refuse_leftovers(variables, len(problem.q))
    return problem


def _is_sedumi(arrays: NamedArrays) -> bool:
    return arrays.holds("K", "struct") and bool(arrays.among("A", "At")) and "q" not in arrays


def _problems(arrays: NamedArrays, depth: int) -> Iterator[NamedArrays]:
    """The top level and the structs below it, as far as they hold a problem."""
    structs = [key for key in arrays.values if arrays.holds(key, "struct")]
    if "aux" in structs:
        # The SuiteSparse collection keeps all but A and b one level further down.
        structs.remove("aux")
        values = {**arrays.struct("aux").values, **arrays.values}
        arrays = NamedArrays(values, arrays.limits, arrays.prefix)
    if _is_sedumi(arrays) or layouts.has_objective(arrays):
        yield arrays
    for key in structs:
        if depth < DEEPEST and key not in _CONES and not is_note(key):
            yield from _problems(arrays.struct(key), depth + 1)


def _load(content: bytes, limits: Limits) -> dict[str, Stored]:
    if _HDF5_MAGIC in (content[:8], content[512:520]):
        return _load_hdf5(content, limits)
    if content.startswith(b"# Created by Octave"):
        raise InputError("this is Octave's text format; save it again with save -v7")
    # As MATLAB does, tell version 4, which has no header, by a zero in its first bytes.
    if 0 not in content[:4]:
        return version5.load(content, limits)
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded = scipy.io.loadmat(io.BytesIO(content))
    except MemoryError:
        raise
    except Exception as error:  # SciPy raises a dozen kinds on damaged files.
        raise InputError(f"the MATLAB file is damaged or cut off: {error!r:.200}") from None
    return {key: stored(value) for key, value in loaded.items() if hasattr(value, "dtype")}


def _load_hdf5(content: bytes, limits: Limits) -> dict[str, Stored]:
    try:
        from cosmopy.io.mat import version73
    except ImportError:
        raise InputError(
            "a MATLAB 7.3 file needs h5py: pip install h5py, or save it again with save -v7"
        ) from None
    return version73.load(content, limits)
