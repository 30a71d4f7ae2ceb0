"""Parametrised models. Each gives its problem, parameters and outputs, and values to start from."""

import cvxpy as cp
import numpy as np


def _start(problem, parameters, outputs):
    rng = np.random.default_rng(0)
    values = [rng.uniform(0.5, 1.5, parameter.shape) for parameter in parameters]
    return problem, parameters, outputs, values


def least_squares():
    x, A, b = cp.Variable(2), cp.Parameter((3, 2)), cp.Parameter(3)
    budget = cp.sum(x) <= 0.3
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b)), [budget, x >= -0.1])
    return _start(problem, [A, b], [x, budget.dual_variables[0]])


def unconstrained():
    x, c = cp.Variable(2), cp.Parameter(2)
    return _start(cp.Problem(cp.Minimize(cp.sum_squares(x) + c @ x)), [c], [x])


def quadratic_form():
    x, P, c = cp.Variable(2), cp.Parameter((2, 2), PSD=True), cp.Parameter(2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, P) + c @ x), [cp.sum(x) == 1])
    return problem, [P, c], [x], [np.array([[2.0, 0.5], [0.5, 1]]), np.array([1.0, -1])]


def linear():
    """One entry of G is zero at the start, and still has a gradient."""
    x, G, h = cp.Variable(2), cp.Parameter((2, 2)), cp.Parameter(2)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [G @ x <= h])
    return problem, [G, h], [x], [np.array([[2.0, 0], [1, 3]]), np.array([1.0, 2])]


def second_order():
    x, c, radius = cp.Variable(3), cp.Parameter(3), cp.Parameter()
    return _start(cp.Problem(cp.Minimize(c @ x), [cp.norm(x) <= radius]), [c, radius], [x])


def softmax():
    x, c = cp.Variable(3), cp.Parameter(3)
    problem = cp.Problem(cp.Maximize(c @ x + cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    return _start(problem, [c], [x])


def power():
    x, prices = cp.Variable(3), cp.Parameter(2)
    constraints = [cp.PowCone3D(x[0], x[1], x[2], 0.3), prices @ x[:2] <= 1]
    return _start(cp.Problem(cp.Maximize(x[2]), constraints), [prices], [x])


def semidefinite():
    X, C = cp.Variable((3, 3), symmetric=True), cp.Parameter((3, 3))
    cone = X >> 0
    problem = cp.Problem(cp.Maximize(cp.trace(C @ X)), [cone, cp.trace(X) == 1])
    return _start(problem, [C], [X, cone.dual_variables[0]])


MODELS = [
    least_squares,
    unconstrained,
    quadratic_form,
    linear,
    second_order,
    softmax,
    power,
    semidefinite,
]
