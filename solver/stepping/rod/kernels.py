"""The compiled loops. They share a file, since numba renews its cache by the caller's file alone.

The scheme and its control are those of `solver.stepping.implicit`, which the tests hold these to.
A tridiagonal matrix is an array (3, n): what multiplies the node before, the node, and the next.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numba
import numpy as np

from solver.arrays import Array
from solver.stepping.implicit import EARLIER, ERROR, GAMMA, MOST_ITERATIONS, NEWTON_SHARE, NODES

compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy")

Op = IntEnum(
    "Op",
    "add subtract multiply divide power less less_equal equal where minimum maximum absolute floor "
    "remainder sqrt exp log sin cos tanh erf erfc arctan2 interp",
)
"""The operations of a `Program`, by NumPy's names."""
T, U, SLOPE = range(3)
"""The registers of a program's variables."""
HEATING, CAPACITY, CONDUCTIVITY, FIRST_LINK = range(4)
"""A program's formulas: q, what time does to c and to k, and the heat that passes each link."""
DONE, BLOWN_UP, TOO_MANY_STEPS = range(3)

_RISES = np.array([np.pad(each, (0, 2 - len(each))) for each in EARLIER])
_HEATS = np.linalg.inv(np.eye(3) + np.pad(_RISES, [(0, 0), (0, 1)]))
_KNOWN = np.c_[_HEATS.sum(axis=1), (np.eye(3) - _HEATS)[:, :2]]
"""The enthalpy that each stage starts from, in those of the start and the earlier stages."""


class Program(NamedTuple):
    """Formulas of t, u and its slope, for all the cells at once."""

    operations: Array
    """For each: its `Op`, the registers of its result and of three operands, and whether it is
    the same in all cells. A table is given by where it starts and ends in `tables`."""
    formulas: Array
    """For each: its first operation, the one after its last, and the register of its value."""
    registers: Array
    """(·, m), with the constants filled in."""
    tables: Array
    """The knots and the values of all that is interpolated, (2, ·)."""


class Material(NamedTuple):
    """A `Term` of the discrete equation. Without `points`, its potential is v itself."""

    local: Array
    corners: Array
    nodes: Array
    laws: Array
    points: Array
    table: Array


class Rod(NamedTuple):
    """A `DiscreteEquation` with a cell between each two nodes in a row. A joint's is empty."""

    storage: Material
    conduction: Material
    program: Program
    tests: Array
    widths: Array
    links: Array
    """Pairs of neighbours between which a formula passes heat, or one node twice if the heat
    leaves the rod there. The formula has the second one's u in place of the slope, (·, 2)."""
    baseline: float
    size: float
    is_linear: bool
    uses_value: bool
    uses_slope: bool
    """Whether q does."""


class Balance(NamedTuple):
    """The equation at one time and one v. `_balance` fills it in."""

    residual: Array
    jacobian: Array
    storage: Array
    """The cells' matrices, (m, 2, 2)."""
    heat: Array
    flow: Array
    """The enthalpy and Kirchhoff's potential at their sites, each with its slope by v, (2, ·)."""


@compiled
def march(
    rod: Rod, v: Array, stops: Array, is_jump: Array, is_opening: Array, samples: Array,
    watched: Array, first: float, longest: float, tolerance: float, size: float, budget: int,
) -> tuple[int, Array, Array]:  # fmt: skip
    """How it ended, the times (K + 1,) and the stages (K + 1, 3, n)."""
    times, stages = np.zeros(2 * len(stops) + 256), np.empty((2 * len(stops) + 256, 3, len(v)))
    balance, trend, bound = _blank(rod), np.zeros_like(v), 1e30 * (size + np.abs(v).max())
    k, t, read, length, opening, opens = 0, 0.0, 0.0, first, first, False
    for i in range(3):
        _copy(v, stages[0, i])
    for j in range(len(stops) - 1):
        stop = stops[j + 1]
        if is_opening[j]:
            trend, length, opens = np.zeros_like(v), min(length, opening), True
            read = samples[np.searchsorted(samples[:-1], (stop if is_jump[j] else t) + 1e-9)]
        while t < stop:
            if k + 1 == len(times):
                times, stages = np.concatenate((times, times)), np.concatenate((stages, stages))
            v, left = stages[k, 2], stop - t
            if is_jump[j]:
                for i in range(3):
                    _copy(v, stages[k + 1, i])
                k, t = k + 1, stop
                times[k] = t
                break
            step = length if left > 2 * length else left / max(math.ceil(left / length - 0.1), 1)
            allowed = tolerance * (size + _norm(v, watched[:0]))
            error = _step(rod, balance, t, v, trend, step, allowed, watched, stages[k + 1])
            error /= min(max((read - t) / step, 1), 100)
            if error <= 1:
                k, t = k + 1, stop if step == left else t + step
                times[k] = t
                for i in range(len(v)):
                    trend[i] = (stages[k, 2, i] - stages[k, 1, i]) / ((1 - NODES[1]) * step)
            wanted = min(max(step * min(0.9 * (error + 1e-9) ** (-1 / 3), 8), length / 8), longest)
            length = max(wanted, length) if error < 0.5 else wanted
            if opens and error <= 1:
                opening, opens = length, False
            budget -= 1
            if budget < 0 or length < 1e-13 * (t + first) or not _norm(v, watched) < bound:
                return TOO_MANY_STEPS if budget < 0 else BLOWN_UP, times[: k + 1], stages[:0]
    return DONE, times[: k + 1], stages[: k + 1]


@compiled
def residuals(rod: Rod, times: Array, stages: Array) -> Array:
    """The residuals of the `stages` (K + 1, 3, n) of steps between `times`, but for the first row,
    (K, 3, n)."""
    found, balance = np.empty_like(stages[1:]), _blank(rod)
    heats, known = np.zeros((4, len(rod.storage.nodes))), np.empty(len(rod.storage.nodes))
    for k in range(len(found)):
        step = times[k + 1] - times[k]
        _potential(rod.storage, stages[k, 2], balance.heat)
        for i in range(3):
            _copy(balance.heat[0], heats[i])
            _combine(_KNOWN[i], heats, known)
            t, v = times[k] + NODES[i] * step, stages[k + 1, i]
            _balance(rod, t, v, known, GAMMA * step, balance, False)
            _copy(balance.residual, found[k, i])
    return found


@compiled
def advance(
    rod: Rod, times: Array, stages: Array, is_jump: Array, changes: Array, used: int,
    loads: Array, columns: Array, watched: Array,
) -> Array:  # fmt: skip
    """Take the `changes` (4, n, Q) of v in their first row through these steps, in place.

    Each of the `loads` (L, K, 3, n) goes into its entry's column among the `columns`. Only the
    first `used` columns are not 0. It gives the changes at the `watched` nodes after each step.
    """
    found = np.zeros((len(times) - 1, len(watched), changes.shape[2]), np.float32)
    balance, corners = _blank(rod), rod.storage.corners
    slopes, known = np.empty((3, len(rod.storage.nodes))), np.zeros(len(rod.storage.nodes))
    band, count = np.empty_like(balance.jacobian), stages.shape[2]
    for k in range(len(found)):
        step = times[k + 1] - times[k]
        _potential(rod.storage, stages[k, 2], balance.heat)
        for i in range(0 if is_jump[k] else 3):
            _copy(balance.heat[1], slopes[i])
            t, right = times[k] + NODES[i] * step, changes[i + 1]
            _balance(rod, t, stages[k + 1, i], known, GAMMA * step, balance, True)
            right[:, :used] = 0
            for j in range(i + 1):
                band[:] = 0
                for cell, a, b in np.ndindex(count - 1, 2, 2):
                    entry = balance.storage[cell, a, b] * slopes[j, corners[cell, b]]
                    band[1 + b - a, cell + a] += entry * _KNOWN[i, j] / (GAMMA * step)
                _add_product(band, changes[j], right, used)
            for load, node in np.ndindex(len(loads), count):
                if loads[load, k, i, node]:
                    right[node, columns[load, k, i, node]] += loads[load, k, i, node]
                    used = max(used, columns[load, k, i, node] + 1)
            _factorise(balance.jacobian)
            _solve_columns(balance.jacobian, right, used)
        for node in range(0 if is_jump[k] else count):
            _copy(changes[3, node, :used], changes[0, node])
        for row, column in np.ndindex(len(watched), used):
            found[k, row, column] = changes[0, watched[row], column]
    return found


@compiled
def _step(
    rod: Rod, balance: Balance, t: float, v: Array, trend: Array, step: float, allowed: float,
    watched: Array, stages: Array,
) -> float:  # fmt: skip
    """Find the `stages`. It gives the error over the `allowed` one: infinite if it fails."""
    heats, known = np.zeros((4, len(rod.storage.nodes))), np.empty(len(rod.storage.nodes))
    change, last, reached = trend.copy(), v, 0.0
    _potential(rod.conduction, v, balance.flow)
    _potential(rod.storage, v, balance.heat)
    _copy(balance.heat[0], heats[0])
    for i in range(3):
        _combine(_KNOWN[i], heats, known)
        length, stage = (NODES[i] - reached) * step, stages[i]
        change *= length
        _copy(last, stage)
        _move(rod, balance, stage, change)
        if not _newton(rod, balance, t + NODES[i] * step, stage, known, step, allowed, watched):
            return np.inf
        _copy(balance.heat[0], heats[i + 1])
        for node in range(len(v)):
            change[node] = (stage[node] - last[node]) / length
        last, reached = stage, NODES[i]

    weights = np.zeros(4)  # The error's estimate, from the enthalpies of the start and the stages.
    for i in range(3):
        weights[i + 1] += ERROR[i]
        for j in range(3):
            weights[j] -= ERROR[i] * _KNOWN[i, j]
    _combine(weights, heats, known)
    change[:] = 0
    for cell, a, b in np.ndindex(len(v) - 1, 2, 2):
        change[cell + a] += balance.storage[cell, a, b] * known[rod.storage.corners[cell, b]]
    _solve(balance.jacobian, change)
    error = _norm(change, watched) / (GAMMA * step * allowed)
    return error if error < np.inf else np.inf


@compiled
def _newton(
    rod: Rod, balance: Balance, t: float, v: Array, known: Array, step: float, allowed: float,
    watched: Array,
) -> bool:  # fmt: skip
    """Move the guess `v` to where a stage's residual vanishes, and say whether it was found."""
    change = balance.residual
    for _ in range(MOST_ITERATIONS):
        _balance(rod, t, v, known, GAMMA * step, balance, True)
        _factorise(balance.jacobian)
        _solve(balance.jacobian, change)
        change *= -1
        # Inside a peak of c much heat moves u little, so the heat must have settled too.
        size = _norm(change, watched)
        for site, node in enumerate(rod.storage.nodes):
            size = max(size, abs(balance.heat[1, site] * change[node]) / math.sqrt(len(v)))
        if not size < np.inf:
            break
        _move(rod, balance, v, change)
        _potential(rod.storage, v, balance.heat)
        if rod.is_linear or size <= NEWTON_SHARE * allowed:
            return True
    return False


@compiled
def _balance(
    rod: Rod, t: float, v: Array, known: Array, step: float, into: Balance, with_jacobian: bool
) -> None:
    """The heat that each node lacks if its enthalpy rises from the `known` one in a `step`."""
    program, residual, jacobian = rod.program, into.residual, into.jacobian
    registers, cells, nudge = program.registers, len(v) - 1, 1e-4 * rod.size
    residual[:], jacobian[:], registers[T] = 0, 0, t
    _potential(rod.storage, v, into.heat)
    _potential(rod.conduction, v, into.flow)
    for cell in range(cells):
        registers[U, cell] = rod.baseline + (v[cell] + v[cell + 1]) / 2
        registers[SLOPE, cell] = (v[cell + 1] - v[cell]) / rod.widths[cell]

    holding, passing = _value(program, CAPACITY, cells), _value(program, CONDUCTIVITY, cells)
    for cell in range(cells):
        for b in range(2):
            site, other = rod.storage.corners[cell, b], rod.conduction.corners[cell, b]
            for a in range(2):
                c = into.storage[cell, a, b] = rod.storage.local[cell, a, b] * holding[cell]
                c, k = c / step, rod.conduction.local[cell, a, b] * passing[cell]
                residual[cell + a] += (
                    c * (into.heat[0, site] - known[site]) + k * into.flow[0, other]
                )
                jacobian[1 + b - a, cell + a] += c * into.heat[1, site] + k * into.flow[1, other]

    q = _value(program, HEATING, cells)
    for cell, a in np.ndindex(cells, 2):
        residual[cell + a] -= rod.tests[cell, a] * q[cell]
    for variable, is_used in (U, rod.uses_value), (SLOPE, rod.uses_slope):
        if is_used and with_jacobian:
            slopes = _derivative(program, HEATING, variable, 10 * nudge, cells)
            for cell, a, b in np.ndindex(cells, 2, 2):
                by_node = 0.5 if variable == U else (2 * b - 1) / rod.widths[cell]
                jacobian[1 + b - a, cell + a] -= rod.tests[cell, a] * slopes[cell] * by_node

    for link in range(len(rod.links)):
        own, other, formula = rod.links[link, 0], rod.links[link, 1], FIRST_LINK + link
        registers[U, 0], registers[SLOPE, 0] = rod.baseline + v[own], rod.baseline + v[other]
        flow = _value(program, formula, 1)[0]
        by_own = _derivative(program, formula, U, nudge, 1)[0] if with_jacobian else 0.0
        residual[own] += flow
        jacobian[1, own] += by_own
        if other != own:
            by_other = _derivative(program, formula, SLOPE, nudge, 1)[0] if with_jacobian else 0.0
            residual[other] -= flow
            jacobian[1 + other - own, own] += by_other
            jacobian[1 + own - other, other] -= by_own
            jacobian[1, other] -= by_other


@compiled
def _blank(rod: Rod) -> Balance:
    count = len(rod.widths) + 1
    heat, flow = np.empty((2, len(rod.storage.nodes))), np.empty((2, len(rod.conduction.nodes)))
    return Balance(np.empty(count), np.empty((3, count)), np.empty((count - 1, 2, 2)), heat, flow)


@compiled
def _potential(material: Material, v: Array, into: Array) -> None:
    piece = 0
    for site, node in enumerate(material.nodes):
        if len(material.points):
            law = material.laws[site]
            into[0, site], into[1, site], piece = _look_up(material, law, v[node], piece)
        else:
            into[0, site], into[1, site] = v[node], 1.0


@numba.njit(inline="always")
def _look_up(material: Material, law: int, v: float, near: int) -> tuple[float, float, int]:
    """An `Antiderivative` at v, its slope, and the piece that v is in, which may be `near`."""
    points, low, high, reach = material.points, near, near + 1, 1
    while low > 0 and points[low] >= v:
        low, high, reach = max(low - reach, 0), low, 2 * reach
    while high < len(points) and points[high] < v:
        low, high, reach = high, min(high + reach, len(points)), 2 * reach
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points[middle] < v else (low, middle)
    past, first = v - points[low], material.table[1, law, low]
    slope = first + material.table[2, law, low] * past
    return material.table[0, law, low] + (first + slope) * past / 2, slope, low


@compiled
def _move(rod: Rod, balance: Balance, v: Array, change: Array) -> None:
    """Add to v as much of a `change` as the material's slopes in the `balance` can vouch for."""
    for material, at in (rod.storage, balance.heat), (rod.conduction, balance.flow):
        piece = 0
        for site in range(len(material.nodes) if len(material.points) else 0):
            node, law = material.nodes[site], material.laws[site]
            expected, low, high = abs(at[1, site] * change[node]), 0.0, 1.0
            reached, _, piece = _look_up(material, law, v[node] + change[node], piece)
            if abs(reached - at[0, site]) > 1.5 * expected + 1e-9 * abs(at[0, site]):
                for _ in range(16):
                    share = (low + high) / 2
                    reached = _look_up(material, law, v[node] + share * change[node], piece)[0]
                    is_short = abs(reached - at[0, site]) < expected
                    low, high = (share, high) if is_short else (low, share)
                change[node] *= high
    v += change


@compiled
def _derivative(program: Program, formula: int, variable: int, nudge: float, count: int) -> Array:
    """The derivative of a formula by one of its variables, or 0 where it has none."""
    register = program.registers[variable, :count]
    register += nudge
    slopes = _value(program, formula, count).copy()
    register -= 2 * nudge
    for i, below in enumerate(_value(program, formula, count)):
        slope = (slopes[i] - below) / (2 * nudge)
        slopes[i] = slope if abs(slope) < np.inf else 0.0
    register += nudge
    return slopes


@compiled
def _value(program: Program, formula: int, count: int) -> Array:
    """The value of a formula in the first `count` cells."""
    registers, operations = program.registers, program.operations
    for row in range(program.formulas[formula, 0], program.formulas[formula, 1]):
        code, into, a, b, c, is_even = operations[row]
        for i in range(count):
            if is_even and i:
                registers[into, i] = registers[into, 0]
            elif code == Op.interp:
                registers[into, i] = _interpolated(registers[a, i], program.tables, b, c)
            else:
                registers[into, i] = _operate(
                    code, registers[a, i], registers[b, i], registers[c, i]
                )
    return registers[program.formulas[formula, 2], :count]


@numba.njit(inline="always")
def _interpolated(x: float, tables: Array, low: int, high: int) -> float:
    high -= 1
    if not tables[0, low] < x < tables[0, high]:
        return tables[1, low] if x <= tables[0, low] else tables[1, high]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if tables[0, middle] <= x else (low, middle)
    share = (x - tables[0, low]) / (tables[0, high] - tables[0, low])
    return tables[1, low] + share * (tables[1, high] - tables[1, low])


@compiled
def _operate(code: int, a: float, b: float, c: float) -> float:
    # fmt: off
    return (
        a + b if code == Op.add
        else a - b if code == Op.subtract
        else a * b if code == Op.multiply
        else a / b if code == Op.divide
        else a**b if code == Op.power
        else 1.0 * (a < b) if code == Op.less
        else 1.0 * (a <= b) if code == Op.less_equal
        else 1.0 * (a == b) if code == Op.equal
        else (b if a else c) if code == Op.where
        else np.minimum(a, b) if code == Op.minimum
        else np.maximum(a, b) if code == Op.maximum
        else abs(a) if code == Op.absolute
        else np.floor(a) if code == Op.floor
        else a % b if code == Op.remainder
        else np.sqrt(a) if code == Op.sqrt
        else np.exp(a) if code == Op.exp
        else np.log(a) if code == Op.log
        else np.sin(a) if code == Op.sin
        else np.cos(a) if code == Op.cos
        else np.tanh(a) if code == Op.tanh
        else math.erf(a) if code == Op.erf
        else math.erfc(a) if code == Op.erfc
        else np.arctan2(a, b)
    )
    # fmt: on


@compiled
def _factorise(band: Array) -> None:
    """Thomas's algorithm, in place: the multipliers, and one over the pivots."""
    band[1, 0] = 1 / band[1, 0]
    for i in range(1, band.shape[1]):
        band[0, i] *= band[1, i - 1]
        band[1, i] = 1 / (band[1, i] - band[0, i] * band[2, i - 1])


@compiled
def _solve(factors: Array, x: Array) -> None:
    for i in range(1, len(x)):
        x[i] -= factors[0, i] * x[i - 1]
    x[-1] *= factors[1, -1]
    for i in range(len(x) - 2, -1, -1):
        x[i] = (x[i] - factors[2, i] * x[i + 1]) * factors[1, i]


@compiled
def _solve_columns(factors: Array, x: Array, used: int) -> None:
    for i in range(1, len(x)):
        row, before, factor = x[i], x[i - 1], factors[0, i]
        for j in range(used):
            row[j] -= factor * before[j]
    for i in range(len(x) - 1, -1, -1):
        row, after, tie, pivot = x[i], x[min(i + 1, len(x) - 1)], factors[2, i], factors[1, i]
        for j in range(used):
            value = (row[j] - tie * after[j]) * pivot
            row[j] = value if abs(value) > 1e-100 else 0.0  # Subnormal numbers are very slow.


@compiled
def _add_product(band: Array, x: Array, into: Array, used: int) -> None:
    for i in range(len(x)):
        row, before, own, after = into[i], x[max(i - 1, 0)], x[i], x[min(i + 1, len(x) - 1)]
        low, middle, high = band[0, i], band[1, i], band[2, i]
        for j in range(used):
            row[j] += low * before[j] + middle * own[j] + high * after[j]


@compiled
def _combine(weights: Array, rows: Array, into: Array) -> None:
    into[:] = 0
    for i, j in np.ndindex(len(weights), len(into)):
        into[j] += weights[i] * rows[i, j]


@compiled
def _copy(values: Array, into: Array) -> None:
    """numba's own assignment of a slice takes long to compile, and to run."""
    for i in range(len(values)):
        into[i] = values[i]


@compiled
def _norm(v: Array, watched: Array) -> float:
    """The RMS of v, or its largest size at a `watched` node."""
    squares = 0.0
    for value in v:
        squares += value * value
    norm = math.sqrt(squares / len(v))
    for node in watched:
        norm = np.maximum(norm, abs(v[node]))
    return norm
