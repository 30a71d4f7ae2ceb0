"""Problems with a known solution, put together from parts that each call for one reduction."""

import numpy as np

import cosmopy
from cosmopy.problem.form import Point
from tests.planted import Data

INF = np.inf


class Builder:
    """Each row and cone comes with its multipliers, and the costs then follow from them."""

    def __init__(self, seed, curved):
        self.rng, self.curved = np.random.default_rng(seed), curved
        self.x, self.rows, self.blocks, self.squares = [], [], [], []
        #: The variables that later parts may use.
        self.shared = [self.variable() for _ in range(4)]
        for j in self.shared:
            self.row({j: 1.0}, below=3, above=3)
        for _ in range(4):
            self.either_way(self.others(4))
        if curved:
            self.squares.append(self.others(3))

    def variable(self, value=None):
        self.x.append(self.rng.normal() if value is None else value)
        return len(self.x) - 1

    def size(self):
        return self.rng.uniform(0.5, 2)

    def entry(self):
        return self.rng.choice([-1, 1]) * self.size()

    def others(self, count):
        return {j: self.entry() for j in self.rng.choice(self.shared, count, replace=False)}

    def value(self, entries):
        return sum(a * self.x[j] for j, a in entries.items())

    def row(self, entries, below=INF, above=INF, y=None):
        """A row with so much room below and above. A side with none gets a multiplier."""
        if y is None:
            y = self.size() * (above == 0) - self.size() * (below == 0)
        value = self.value(entries)
        self.rows.append((entries, value - below, value + above, y))

    def either_way(self, entries):
        self.row(entries, *self.rng.permutation([self.rng.choice([0, 0.3]), 0.5]))

    def share(self, j):
        """Put a variable in two rows of no special kind, and offer it to later parts."""
        for _ in range(2):
            self.either_way(self.others(2) | {j: self.entry()})
        self.shared.append(j)

    def block(self, cone, rows, s, y):
        self.blocks.append((cone, rows, s, y))

    def finish(self):
        """The problem, with a b that is not zero, and its solution."""
        x, (entries, low, high, y) = np.array(self.x), zip(*self.rows, strict=True)
        A = self._dense([*entries, *(row for block in self.blocks for row in block[1])])
        b = self.rng.integers(-1, 2, len(low))
        cones = [cosmopy.Box(b - np.array(high), b - np.array(low))]
        s = np.clip(b - A[: len(b)] @ x, cones[0].lower, cones[0].upper)
        for cone, rows, slack, multipliers in self.blocks:
            cones.append(cone)
            b = np.append(b, np.array([self.value(row) for row in rows]) + slack)
            s, y = np.append(s, slack), np.append(y, multipliers)
        root, y = self._dense(self.squares), np.array(y)
        P = root.T @ root
        q = -P @ x - A.T @ y
        return Data(P, np.where(abs(q) < 1e-13, 0, q), A, b, cones), Point(x, y, s)

    def _dense(self, rows):
        matrix = np.zeros((len(rows), len(self.x)))
        for i, entries in enumerate(rows):
            matrix[i, list(entries)] = list(entries.values())
        return matrix


def fixed_variable(p):
    j = p.variable()
    p.row({j: p.entry()}, 0, 0)
    p.row({j: p.entry()}, above=1)
    if p.curved:
        p.squares.append(p.others(2) | {j: p.entry()})
    p.share(j)


def several_bounds(p):
    j = p.variable()
    for below, above in p.rng.permutation([(0, INF), (INF, 1), (2, 3)]):
        p.row({j: p.size()} if below == 0 else {j: p.entry()}, below, above)
    p.share(j)


def doubleton(p):
    j = p.variable()
    p.row(p.others(1) | {j: p.entry()}, 0, 0)
    p.either_way({j: p.entry()})
    if p.curved:
        p.squares.append({j: p.entry()})
    p.share(j)


def slack(p):
    j = p.variable()
    p.row(p.others(3) | {j: p.entry()}, 0, 0)
    p.either_way({j: p.entry()})


def free_column(p):
    j = p.variable()
    p.row(p.others(2) | {j: p.entry()}, 0, 0)
    for _ in range(2):
        p.either_way(p.others(2) | {j: p.entry()})


def parallel_rows(p):
    entries = p.others(3)
    for below, above in p.rng.permutation([(0, INF), (INF, 0.25), (0.1, 0.5)]):
        factor = p.entry()
        below, above = abs(factor) * np.array([below, above] if factor > 0 else [above, below])
        p.row({j: factor * a for j, a in entries.items()}, below, above)


def forcing_row(p):
    entries, side = {p.variable(): p.entry() for _ in range(3)}, p.rng.choice([-1, 1])
    for j, a in entries.items():
        factor = p.entry()
        p.row({j: factor}, *((0, 1) if side * a * factor > 0 else (1, 0)))
        p.share(j)
    p.row(entries, *((INF, 0) if side > 0 else (0, INF)))


def implied_row(p):
    """It holds with equality, and has a multiplier that the bounds could have."""
    entries = {p.variable(): p.size() for _ in range(2)}
    for j in entries:
        p.row({j: 1.0}, 0, 2)
        p.share(j)
    p.row(entries, below=0)


def dominated_column(p):
    j = p.variable()
    p.row({j: 1.0}, below=0, y=-5.0)
    for _ in range(2):
        p.row(p.others(2) | {j: p.size()}, above=p.rng.choice([0, 0.3]))


def second_order_epigraph(p):
    """t ≥ ‖u‖ and t ≤ an affine function, as CVXPY writes a bound on a norm."""
    u, weight = p.rng.normal(size=2), p.size()
    t = p.variable(np.linalg.norm(u))
    s = np.append(p.x[t], u)
    y = weight * np.append(1, -u / p.x[t])
    p.block(cosmopy.SecondOrderCone(3), [{t: -1.0}, p.others(1), p.others(2)], s, y)
    p.row(p.others(2) | {t: 1.0}, above=0, y=weight)


def exponential_hypograph(p):
    """t ≤ log u and t ≥ an affine function."""
    u, weight = p.size(), p.size()
    t = p.variable(np.log(u))
    y = weight * np.array([-1, np.log(u) - 1, 1 / u])
    p.block(cosmopy.ExponentialCone(), [{t: -1.0}, {}, p.others(2)], [np.log(u), 1, u], y)
    p.row(p.others(2) | {t: 1.0}, below=0, y=-weight)


def power_epigraph(p):
    """√(t·1) ≥ |u| and t ≤ an affine function."""
    u, weight = p.entry(), p.size()
    t = p.variable(u * u)
    y = weight * np.array([1, u * u, -2 * u])
    p.block(cosmopy.PowerCone(0.5), [{t: -1.0}, {}, p.others(2)], [u * u, 1, u], y)
    p.row(p.others(2) | {t: 1.0}, above=0, y=weight)


#: Each part, with the variables and the fewest rows that it lets go.
PARTS = {
    fixed_variable: (1, 2),
    several_bounds: (0, 2),
    doubleton: (1, 2),
    slack: (1, 1),
    free_column: (1, 1),
    parallel_rows: (0, 2),
    forcing_row: (3, 4),
    implied_row: (0, 1),
    dominated_column: (1, 1),
    second_order_epigraph: (1, 1),
    exponential_hypograph: (1, 1),
    power_epigraph: (1, 1),
}


def assemble(seed, parts, curved=False):
    """A problem and its solution."""
    builder = Builder(seed, curved)
    for part in parts:
        part(builder)
    return builder.finish()


def without_a_point(data, solution):
    """One more row, against the sum of the active ones that the multipliers give."""
    row = solution.y @ data.A
    b = np.append(data.b, -row @ solution.x - np.linalg.norm(solution.y))
    cones = [*data.cones, cosmopy.NonnegativeCone(1)]
    return data._replace(A=np.vstack([data.A, -row]), b=b, cones=cones)


def without_a_floor(data, seed):
    """One more variable, which cancels a move of two others in all but the cost."""
    move = np.zeros(len(data.q))
    move[np.random.default_rng(seed).choice(len(move), 2, replace=False)] = 1
    both = np.column_stack([np.eye(len(move)), -move])
    q = np.append(data.q, -data.q @ move - 1)
    return data._replace(P=both.T @ data.P @ both, q=q, A=data.A @ both)
