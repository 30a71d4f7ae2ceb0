"""Masses on springs, the two forms of their controller's QP, and the closed loop."""

from __future__ import annotations

from typing import NamedTuple

import clarabel
import numpy as np
import scipy.linalg
import scipy.sparse as sp

from cosmopy.linalg.arrays import Vector

MASSES, INPUTS = 6, 4
STATES = 2 * MASSES
PUSHED = [0, 2, 3, 5]
SAMPLE_SECONDS = 0.5
MAX_FORCE, MAX_POSITION, MAX_SPEED, TARGET = 0.5, 1.0, 2.0, 1.1


class Plant(NamedTuple):
    """x⁺ = Fx + Gu, and its QP in z = (u₀, x₁, u₁, …): Ez = (Fx, 0, …) and |z| ≤ limits."""

    F: Vector
    G: Vector
    P: sp.csc_matrix
    q: Vector
    E: sp.csc_matrix
    limits: Vector


class Condensed(NamedTuple):
    """The QP in the inputs u alone. With d = Fx, its linear term is q + Qd.

    The inputs and then the states are Cu + Dd, in absolute value at most `limits`.
    """

    P: Vector
    q: Vector
    Q: Vector
    C: Vector
    D: Vector
    limits: Vector


def make_plant(horizon: int) -> Plant:
    springs = np.eye(MASSES, k=1) + np.eye(MASSES, k=-1) - 2 * np.eye(MASSES)
    flow = np.zeros((STATES + INPUTS, STATES + INPUTS))
    flow[:MASSES, MASSES:STATES] = np.eye(MASSES)
    flow[MASSES:STATES] = np.c_[springs, 0.1 * springs, np.eye(MASSES)[:, PUSHED]]
    F, G = np.hsplit(scipy.linalg.expm(SAMPLE_SECONDS * flow)[:STATES], [STATES])
    stage, link = np.c_[-G, np.eye(STATES)], np.c_[np.zeros_like(G), -F]
    E = np.kron(np.eye(horizon), stage) + np.kron(np.eye(horizon, k=-1), link)

    def along_horizon(force: float, position: float, speed: float) -> Vector:
        return np.tile(np.repeat([force, position, speed], [INPUTS, MASSES, MASSES]), horizon)

    weights = along_horizon(0.1, 1.0, 1.0)
    q = -weights * along_horizon(0.0, TARGET, 0.0)
    limits = along_horizon(MAX_FORCE, MAX_POSITION, MAX_SPEED)
    return Plant(F, G, sp.csc_matrix(np.diag(weights)), q, sp.csc_matrix(E), limits)


def condense(plant: Plant) -> Condensed:
    m, n = plant.E.shape
    is_state = np.arange(n) % (INPUTS + STATES) >= INPUTS
    order, inputs = np.argsort(is_state, kind="stable"), n - m
    # The inputs and the dynamics together fix every variable.
    system = np.vstack([np.eye(inputs, n), plant.E.toarray()[:, order]])
    inverse = scipy.linalg.solve_triangular(system, np.eye(n), lower=True)
    C, D = inverse[:, :inputs], inverse[:, inputs : inputs + STATES]
    root = np.sqrt(plant.P.diagonal()[order])[:, None]
    W = root * C
    return Condensed(W.T @ W, C.T @ plant.q[order], W.T @ (root * D), C, D, plant.limits[order])


def closed_loop(plant: Plant, steps: int, disturbance: float) -> tuple[Vector, Vector]:
    """Fx at each step, and the plan that an interior-point method makes from there."""
    m, n = plant.E.shape
    A = sp.vstack([plant.E, sp.eye(n), -sp.eye(n)], format="csc")
    b = np.r_[np.zeros(m), plant.limits, plant.limits]
    cones = [clarabel.ZeroConeT(m), clarabel.NonnegativeConeT(2 * n)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    rng, state, drifts, plans = np.random.default_rng(0), np.zeros(STATES), [], []
    for step in range(steps):
        b[:STATES] = plant.F @ state
        answer = clarabel.DefaultSolver(plant.P, plant.q, A, b, cones, settings).solve()
        if str(answer.status) != "Solved":
            raise RuntimeError(f"the reference ended step {step} as {answer.status}")
        drifts.append(b[:STATES].copy())
        plans.append(answer.x)
        force = answer.x[:INPUTS] + rng.uniform(-disturbance, disturbance, INPUTS)
        state = drifts[-1] + plant.G @ force
    return np.array(drifts), np.array(plans)
