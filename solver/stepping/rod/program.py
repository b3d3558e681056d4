"""From formulas to the list of operations that the compiled loops follow.

A formula is run once, on variables that report what is done with them. All that depends on the
place alone is worked out in that run, and becomes a constant.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from solver.arrays import Array
from solver.problem.tracing import Traced, untraced
from solver.stepping.rod.kernels import SLOPE, Op, Program, T, U

Formula = Callable[[Mapping[str, Any]], Any]
"""A function of "t", "u" and "u_x"."""

_IN_OTHERS: dict[str, Callable[..., Any]] = {
    "positive": lambda a: a,
    "negative": lambda a: 0 - a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "greater": lambda a, b: np.less(b, a),
    "greater_equal": lambda a, b: np.less_equal(b, a),
    "not_equal": lambda a, b: 1 - np.equal(a, b),
    **dict.fromkeys(("logical_not", "invert"), lambda a: np.equal(a, 0)),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda a, b: np.where(a, b != 0, 0)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda a, b: np.where(a, 1, b != 0)),
    "clip": lambda a, low, high: np.minimum(np.maximum(a, low), high),
    "sign": lambda a: 1 * (a > 0) - 1 * (a < 0),
    "heaviside": lambda a, b: np.where(a == 0, b, a > 0),
    "ceil": lambda a: -np.floor(-a),
    "cbrt": lambda a: np.sign(a) * np.power(abs(a), 1 / 3),
    "log2": lambda a: np.log(a) / np.log(2),
    "log10": lambda a: np.log(a) / np.log(10),
    "tan": lambda a: np.sin(a) / np.cos(a),
    "arctan": lambda a: np.arctan2(a, 1),
    "arcsin": lambda a: np.arctan2(a, np.sqrt(1 - a * a)),
    "arccos": lambda a: np.arctan2(np.sqrt(1 - a * a), a),
    "cosh": lambda a: (np.exp(a) + np.exp(-a)) / 2,
    "sinh": lambda a: np.tanh(a) * np.cosh(a),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
}
"""The operations that the loops lack, in terms of those that they have."""


def program_of(formulas: Sequence[Formula], cells: int) -> Program | None:
    """For so many `cells`; None if a formula does what the loops cannot."""
    writer = _Writer(cells)
    try:
        with np.errstate(all="ignore"):
            ends = [writer.written(formula) for formula in formulas]
    except (TypeError, AttributeError):
        return None
    operations = np.array(writer.operations, np.int64).reshape(-1, 6)
    return Program(operations, np.array(ends), np.array(writer.registers), writer.tables)


class _Writer:
    def __init__(self, cells: int) -> None:
        self.operations: list[list[int]] = []
        self.registers: list[Array] = [np.zeros(cells)] * 3
        self.tables = np.zeros((2, 0))
        self._known = {name: Traced(np.float64(1), self._record) for name in ("t", "u", "u_x")}
        self._places = {
            id(x): (x, i) for x, i in zip(self._known.values(), (T, U, SLOPE), strict=True)
        }
        self._even = {T}

    def written(self, formula: Formula) -> tuple[int, int, int]:
        first, value = len(self.operations), formula(self._known)
        return first, len(self.operations), self._register(value)

    def _record(
        self, function: Callable[..., Any], operands: Sequence[Any], result: Traced
    ) -> None:
        name = getattr(function, "__name__", "")
        if name in _IN_OTHERS:
            self._places[id(result)] = result, self._register(_IN_OTHERS[name](*operands))
            return
        if name not in Op.__members__ or (name == "add" and result.value.dtype == bool):
            raise TypeError(name)
        registers = [*map(self._register, operands[:1] if name == "interp" else operands)]
        is_even, into = self._even.issuperset(registers), len(self.registers)
        if name == "interp":
            start = self.tables.shape[1]
            self.tables = np.concatenate([self.tables, np.array(operands[1:], float)], axis=1)
            registers += [start, self.tables.shape[1]]
        self.registers.append(self.registers[T])
        self._places[id(result)] = result, into
        self._even |= {into} if is_even else set()
        self.operations.append([Op[name], into, *[*registers, T, T][:3], is_even])

    def _register(self, operand: Any) -> int:
        if isinstance(operand, Traced):
            return self._places[id(operand)][1]
        values = np.asarray(untraced(operand), float)
        self._even |= set() if values.ndim else {len(self.registers)}
        self.registers.append(values + self.registers[T])
        return len(self.registers) - 1
