"""Problems with a known, regular solution, and their derivative as a dense solve in NumPy."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

import cosmopy
from cosmopy.cones.box_cone import BoxCone
from cosmopy.cones.power import signed_power_cone
from tests.planted import Data

TIGHT = {"eps_abs": 1e-11, "eps_rel": 1e-11}


class Ball(cosmopy.Cone):
    """A user's cone: the second-order one, with its height last."""

    def project(self, v):
        return cosmopy.SecondOrderCone(self.size).project(v[::-1])[::-1]


def _box(rng, size):
    lower = rng.normal(size=size)
    upper = lower + rng.choice([0, 0.5, 2, np.inf], size)
    return np.where(rng.random(size) < 0.2, -np.inf, lower), upper


def _alphas(rng, size):
    return rng.dirichlet(np.full(size, 5.0)), int(rng.integers(0, 4))


CONES = {
    "zero": lambda rng, size: cosmopy.ZeroCone(size // 2 + 1),
    "nonnegative": lambda rng, size: cosmopy.NonnegativeCone(size),
    "box": lambda rng, size: cosmopy.Box(*_box(rng, size)),
    "scs box": lambda rng, size: BoxCone(*_box(rng, size)),
    "soc": lambda rng, size: cosmopy.SecondOrderCone(size),
    "psd": lambda rng, size: cosmopy.PSDCone(size),
    "lower psd": lambda rng, size: cosmopy.PSDCone(size, "lower"),
    "complex psd": lambda rng, size: cosmopy.ComplexPSDCone(size // 2 + 1),
    "exp": lambda rng, size: cosmopy.ExponentialCone(),
    "dual exp": lambda rng, size: cosmopy.DualExponentialCone(),
    "pow": lambda rng, size: cosmopy.PowerCone(rng.uniform(0.1, 0.9)),
    "dual pow": lambda rng, size: cosmopy.DualPowerCone(rng.uniform(0.1, 0.9)),
    "limit pow": lambda rng, size: signed_power_cone(size % 2.0),
    "generalized": lambda rng, size: cosmopy.GeneralizedPowerCone(*_alphas(rng, size)),
    "dual generalized": lambda rng, size: cosmopy.DualGeneralizedPowerCone(*_alphas(rng, size)),
    "own": lambda rng, size: Ball(size),
}


def make_cone(kind, rng):
    return CONES[kind](rng, int(rng.integers(1, 6)))


def differences(cone, w, step=1e-5):
    steps = step * np.eye(cone.size)
    return np.array([cone.project(w + h) - cone.project(w - h) for h in steps]) / (2 * step)


def smooth_point(cone, rng):
    """A random point round which the Jacobian changes slowly."""
    while True:
        w = rng.normal(size=cone.size)
        if abs(differences(cone, w, 1e-2) - differences(cone, w)).max() < 1e-3:
            return w


class Regular(NamedTuple):
    data: Data
    x: np.ndarray
    y: np.ndarray
    s: np.ndarray
    D: np.ndarray

    @property
    def matrix(self):
        """The conditions, in the unknowns dx and dw."""
        P, _, A, _, _ = self.data
        return np.block([[P, A.T @ (self.D - np.eye(len(A)))], [A, self.D]])

    def derivative(self, dP, dq, dA, db):
        right = np.r_[-(dP @ self.x + dq + dA.T @ self.y), db - dA @ self.x]
        dx, dw = np.split(np.linalg.solve(self.matrix, right), [len(dq)])
        return dx, self.D @ dw - dw, self.D @ dw


def around(P, A, cones, ws, rng):
    """The problem whose solution has s − y = w in each cone."""
    s = np.concatenate([cone.project(w) for cone, w in zip(cones, ws, strict=True)])
    x, y = rng.normal(size=len(P)), s - np.concatenate(ws)
    D = block_diag(*map(differences, cones, ws))
    return Regular(Data(P, -P @ x - A.T @ y, A, A @ x + s, cones), x, y, s, D)


def regular(seed, kinds, quadratic=True):
    """One cone of each of `kinds`, and a number of variables at which x and y are unique."""
    rng = np.random.default_rng(seed)
    while True:
        cones = [make_cone(kind, rng) for kind in kinds]
        ws = [smooth_point(cone, rng) for cone in cones]
        values = np.linalg.eigvalsh(block_diag(*map(differences, cones, ws)))
        fixed, held = (values < 1e-3).sum(), (values < 1 - 1e-3).sum()
        n = max(1, rng.integers(fixed, held + 1)) + 2 * quadratic
        root = rng.normal(size=(3 * quadratic, n))
        problem = around(root.T @ root, rng.normal(size=(len(values), n)), cones, ws, rng)
        if np.linalg.cond(problem.matrix) < 300:
            return problem


def change(data, rng):
    """Random dP, dq, dA and db, on the patterns of P and A."""
    dP, dq, dA, db = (rng.normal(size=np.shape(part)) for part in data[:4])
    return (dP + dP.T) * (data.P != 0), dq, dA * (data.A != 0), db


def solved(data, **settings):
    solver = cosmopy.Solver(*data, **TIGHT | settings)
    assert solver.solve().status == "solved"
    return solver


def distance(found, expected):
    found, expected = np.concatenate(found), np.concatenate(expected)
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def adjoint_gap(solver, data, rng):
    """⟨u, Dv⟩ − ⟨D'u, v⟩ for random u and v, as a share of ‖u‖·‖Dv‖."""
    v = change(data, rng)
    Dv = solver.derivative(*v)
    u = [rng.normal(size=len(part)) for part in Dv]
    back = sum((a * b).sum() for a, b in zip(solver.adjoint(*u), v, strict=True))
    u, Dv = np.concatenate(u), np.concatenate(Dv)
    return abs(u @ Dv - back) / (np.linalg.norm(u) * np.linalg.norm(Dv))
