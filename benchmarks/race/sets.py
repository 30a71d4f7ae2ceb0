"""The sets of problems: public ones in a data folder, or generated ones."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cosmopy
from benchmarks import generators
from cosmopy.io.formats import from_name, plain_name


class Terms(NamedTuple):
    """How a set is raced: its tolerance, its time limit in seconds, and its strongest peers."""

    title: str
    eps: float
    limit: float
    peers: tuple[str, ...]


#: The public sets by their folders, in the order of the manual's table.
PUBLIC = {
    "maros_meszaros": Terms("Maros–Mészáros QPs", 1e-6, 10.0, ("piqp",)),
    "mpc_ferreau": Terms("MPC collection", 1e-6, 5.0, ("piqp", "daqp")),
    "mpc_robotics": Terms("Robot MPC", 1e-6, 5.0, ("daqp", "piqp")),
    "netlib": Terms("Netlib LPs", 1e-6, 5.0, ("piqp", "highs")),
    "lp_hard": Terms("Larger LPs", 1e-6, 10.0, ("highs", "piqp")),
    "miplib": Terms("MIPLIB's relaxations", 1e-6, 10.0, ("highs", "hipo")),
    "fill_lp": Terms("LPs that fill in", 1e-6, 20.0, ("highs", "ipx", "pdlp")),
    "fill_conic": Terms("Other problems that fill in", 1e-6, 20.0, ("scs_cg",)),
    "netlib_infeasible": Terms("Infeasible LPs", 1e-6, 5.0, ("clarabel",)),
    "cblib": Terms("CBLIB", 1e-5, 10.0, ("clarabel",)),
    "socp": Terms("Second-order cone programs", 1e-6, 10.0, ("clarabel",)),
    "mixed_cones": Terms("Mixed cones", 1e-6, 10.0, ("clarabel",)),
    "power_grid": Terms("Optimal power flow", 1e-6, 10.0, ("clarabel",)),
    "models": Terms("Everyday CVXPY models", 1e-6, 5.0, ("clarabel",)),
    "stalls": Terms("Thin feasible sets", 1e-6, 5.0, ("clarabel",)),
    "sdplib": Terms("SDPLIB", 1e-5, 20.0, ("csdp",)),
    "structural": Terms("Structural SDPs", 1e-5, 20.0, ("csdp",)),
    "quantum": Terms("Quantum SDPs", 1e-5, 10.0, ("scs",)),
    "mittelmann": Terms("Mittelmann SDPs", 1e-5, 30.0, ("scs",)),
    "wide_sdp": Terms("Wide SDPs", 1e-6, 30.0, ("scs",)),
}
#: Any other set meets every peer that takes its problems.
ALL_PEERS = ("scs", "osqp", "clarabel", "csdp", "piqp", "daqp", "highs")
OTHER_EPS, OTHER_LIMIT = 1e-5, 10.0
#: The public problems that are published as having no solution, by how their names start.
UNSOLVABLE = {
    ("netlib_infeasible", ""): "primal_infeasible",
    ("cblib", "isil01"): "primal_infeasible",
    ("sdplib", "infp"): "primal_infeasible",
    ("sdplib", "infd"): "dual_infeasible",
    ("quantum", "dps_nsep"): "dual_infeasible",
}


class Case(NamedTuple):
    """A problem, which is loaded only when it is needed, and its true status if that is known."""

    name: str
    load: Callable[[], cosmopy.Problem]
    truth: str | None


class ProblemSet(NamedTuple):
    name: str
    cases: list[Case]
    terms: Terms


def folder_sets(data: Path) -> list[ProblemSet]:
    """The public sets that the folder holds, or else its own files as one set."""
    folders = [data / name for name in PUBLIC if (data / name).is_dir()] or [data.resolve()]
    return [_folder_set(folder) for folder in folders]


def _folder_set(folder: Path) -> ProblemSet:
    paths = sorted(path for path in folder.glob("[!.]*") if path.is_file() and from_name(path))
    if not paths:
        raise ValueError(f"{folder} holds no problem files, and none of {', '.join(PUBLIC)}")
    names = [plain_name(path).stem for path in paths]
    if len(set(names)) < len(names):
        names = [path.name for path in paths]
    cases = [
        Case(name, partial(cosmopy.read, path, relax=True), _truth(folder.name, name))
        for name, path in zip(names, paths, strict=True)
    ]
    other = Terms(folder.name, OTHER_EPS, OTHER_LIMIT, ALL_PEERS)
    return ProblemSet(folder.name, cases, PUBLIC.get(folder.name, other))


def _truth(folder: str, name: str) -> str | None:
    for (its_folder, start), status in UNSOLVABLE.items():
        if folder == its_folder and name.startswith(start):
            return status
    return "solved" if folder in PUBLIC else None


def generated_sets(quick: bool) -> list[ProblemSet]:
    def family(make: Callable[[int], cosmopy.Problem], *sizes: int) -> list[Case]:
        return [
            Case(f"{make.__name__}_{size}", partial(make, size), "solved")
            for size in sizes[: 1 if quick else None]
        ]

    def block_arrow(blocks: int) -> cosmopy.Problem:
        return generators.block_arrow(blocks, block_side=6, width=6, variables=30)

    def lovasz_theta(vertices: int) -> cosmopy.Problem:
        return generators.lovasz_theta(generators.random_graph(vertices))

    qps = family(generators.banded_control, 30, 100, 300, 1000, 3000, 10_000, 30_000)
    qps += family(generators.portfolio, 1, 2, 4, 8, 16, 24, 32)
    sdps = family(block_arrow, 2, 5, 10, 20, 40, 60) + family(lovasz_theta, 10, 25, 50, 100, 200)
    return [
        ProblemSet("generated_qp", qps, Terms("Generated QPs", 1e-6, 5.0, ALL_PEERS)),
        ProblemSet("generated_sdp", sdps, Terms("Generated SDPs", 1e-5, 10.0, ALL_PEERS)),
    ]
