"""From a syntax tree to nested NumPy calls, with the constant parts worked out once."""

import ast
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from operator import itemgetter

import numpy as np

from solver.arrays import Array
from solver.errors import InvalidInput
from solver.problem.expression.operations import (
    CONSTANTS,
    FUNCTIONS,
    OPERATORS,
    Operation,
    Value,
    whole_power,
)
from solver.problem.expression.spelling import as_python
from solver.problem.fields import Field

LONGEST = 10_000
COSTLIEST = 1_000
DEEPEST = 200
_SMALL_POWERS = frozenset(range(-8, 9)) - {0}
_WRITE_A_TABLE = "Write it like interp(u, [20, 400, 900], [14, 19, 28])."


@dataclass(frozen=True)
class _Term:
    evaluate: Callable[[Mapping[str, Value]], Value]
    variables: frozenset[str] = frozenset()
    cost: int = 0
    """The number of operations on arrays."""


def parse(
    text: str,
    variables: Sequence[str],
    *,
    longest: int = LONGEST,
    costliest: int = COSTLIEST,
    setting: str = "costliest",
) -> Field:
    """The formula `text` in `variables`, of at most `longest` characters and `costliest` steps.

    Where u is an array of float32, so is the field's value.
    """
    if len(text) > longest:
        raise InvalidInput(
            f"The expression has {len(text):,} characters, and the limit is {longest:,}.",
            "Shorten it, or give a value for each node.",
        )
    term = _compile(_syntax_tree(text), variables, depth=0)
    if term.cost > costliest:
        raise InvalidInput(
            f"The expression takes {term.cost:,} operations, and the limit is {costliest:,}.",
            f"Simplify it, or give a value for each node. The setting is {setting}.",
        )

    def evaluate(known: Mapping[str, Value]) -> Value:
        value = term.evaluate(known)
        single = getattr(known.get("u"), "dtype", None) == np.float32
        return np.asarray(value, np.float32) if single else value

    return Field(evaluate, term.variables)


def _syntax_tree(text: str) -> ast.expr:
    source = as_python(text)
    if not source:
        raise InvalidInput("The expression is empty.", "Give a number or a formula.")
    if source.count("(") != source.count(")"):
        raise InvalidInput("The brackets do not match.", "Give every ( its ).")
    try:
        return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except SyntaxError as error:
        if "nested" in error.msg:
            raise _too_deep() from None
        raise InvalidInput(
            "The expression is incomplete, or an operator is out of place.",
            "Write |u| as abs(u)." if "|" in text else "Write it like u*(1 - u) + exp(-x^2).",
        ) from None


def _compile(node: ast.expr, variables: Sequence[str], depth: int) -> _Term:
    if depth > DEEPEST:
        raise _too_deep()
    part = partial(_compile, variables=variables, depth=depth + 1)
    match node:
        case ast.Constant(value=float(number)):
            return _constant(number)
        case ast.Name(id=name) if name in variables:
            return _Term(itemgetter(name), frozenset({name}))
        case ast.Name(id=name) if name in CONSTANTS:
            return _constant(CONSTANTS[name])
        case ast.Name(id=name):
            raise _unknown_variable(name, variables)
        case ast.UnaryOp(op=operator, operand=operand):
            return _apply(OPERATORS[type(operator)], part(operand))
        case ast.BinOp(left=base, op=ast.Pow(), right=exponent):
            return _power(part(base), part(exponent))
        case ast.BinOp(left=left, op=operator, right=right):
            return _apply(OPERATORS[type(operator)], part(left), part(right))
        case ast.BoolOp(op=operator, values=operands):
            return _joined(OPERATORS[type(operator)], [*map(part, operands)])
        case ast.Compare(left=first, ops=tests) if all(type(t) in OPERATORS for t in tests):
            sides = [*map(part, [first, *node.comparators])]
            links = [_apply(OPERATORS[type(t)], *sides[i : i + 2]) for i, t in enumerate(tests)]
            return _joined(OPERATORS[ast.And], links)
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return _apply(np.where, part(test), part(body), part(otherwise))
        case ast.Call(func=ast.Name(id="interp"), args=[x, ast.List(knots), ast.List(values)]):
            return _table(part(x), [*map(part, knots)], [*map(part, values)])
        case ast.Call(func=ast.Name(id="interp")) | ast.List():
            raise InvalidInput("A table needs interp, a variable and two lists.", _WRITE_A_TABLE)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _apply(_function(name, len(arguments), variables), *map(part, arguments))
        case ast.Tuple(elts=[_, *_]):
            raise InvalidInput("A comma stands outside a function.", "Write decimals as 0.5.")
    raise InvalidInput(
        "The expression holds something that is not arithmetic.",
        "Use numbers, variables, + - * / ^, comparisons and functions such as exp.",
    )


def _constant(number: float) -> _Term:
    if not math.isfinite(number):
        raise InvalidInput(
            f"A constant part of the expression comes to {number}.",
            "Look for a huge power, a division by zero or a root of a negative number.",
        )
    return _Term(lambda _: number)


def _apply(operation: Operation, *operands: _Term) -> _Term:
    parts = [operand.evaluate for operand in operands]

    def evaluate(known: Mapping[str, Value]) -> Value:
        return operation(*[part(known) for part in parts])

    variables = frozenset().union(*(operand.variables for operand in operands))
    if not variables:
        with np.errstate(all="ignore"):
            return _constant(float(evaluate({})))
    steps = max(len(operands) - 1, 1)
    return _Term(evaluate, variables, steps + sum(operand.cost for operand in operands))


def _joined(operation: Operation, operands: Sequence[_Term]) -> _Term:
    """a ∘ b ∘ c ∘ …, by halves, so that a long chain does not nest deeply."""
    if len(operands) == 1:
        return operands[0]
    half = len(operands) // 2
    return _apply(
        operation, _joined(operation, operands[:half]), _joined(operation, operands[half:])
    )


def _power(base: _Term, exponent: _Term) -> _Term:
    if not exponent.variables and (power := exponent.evaluate({})) in _SMALL_POWERS:
        return _apply(partial(whole_power, exponent=int(power)), base)
    return _apply(np.power, base, exponent)


def _table(x: _Term, knots: Sequence[_Term], values: Sequence[_Term]) -> _Term:
    """Linear between the `knots`, and level beyond them. The `values` may be formulas."""
    if len(knots) != len(values) or len(knots) < 2:
        cause = f"The lists of a table have {len(knots)} and {len(values)} entries."
        raise InvalidInput(cause, "Give both the same number, of two or more.")
    at = np.array([np.nan if each.variables else each.evaluate({}) for each in knots])
    if not (np.diff(at) > 0).all():
        raise InvalidInput("The first list of a table is not of rising numbers.", _WRITE_A_TABLE)

    def through(heights: Array) -> _Term:
        return _apply(lambda x: np.interp(x, at, heights), x)

    fixed = through(np.array([0.0 if each.variables else each.evaluate({}) for each in values]))
    hats = (
        _apply(np.multiply, each, through(1.0 * (at == knot)))
        for knot, each in zip(at, values, strict=True)
        if each.variables
    )
    return _joined(np.add, [fixed, *hats])


def _function(name: str, count: int, variables: Sequence[str]) -> Operation:
    if name in variables or name in CONSTANTS:
        raise InvalidInput(f"{name} is not a function.", f"Write a product as {name}*(...).")
    if name not in FUNCTIONS:
        raise InvalidInput(f"There is no function {name[:40]!r}.", _suggestion(name, FUNCTIONS))
    function, wanted = FUNCTIONS[name]
    if count != (wanted or max(count, 2)):
        raise InvalidInput(
            f"{name} is given {count} arguments and takes {wanted or '2 or more'}.",
            "Separate arguments with commas, and write decimals as 0.5.",
        )
    return function


def _unknown_variable(name: str, variables: Sequence[str]) -> InvalidInput:
    if name in FUNCTIONS:
        return InvalidInput(f"{name} is a function.", f"Write {name}(...).")
    remedy = f"It may use {', '.join([*variables, *CONSTANTS])}."
    if "t" in variables:
        remedy += " Declare a name of your own in unknowns or signals."
    if name == "T" and "u" in variables:
        remedy = "The temperature is u, and the time t."
    return InvalidInput(f"This expression has no variable {name[:40]!r}.", remedy)


def _suggestion(name: str, known: Collection[str]) -> str:
    nearest = get_close_matches(name[:40].lower(), list(known), n=1, cutoff=0.55)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use {', '.join(known)}."


def _too_deep() -> InvalidInput:
    return InvalidInput(
        f"The expression is nested more than {DEEPEST} deep.",
        "Use fewer brackets within brackets, or split a long sum into bracketed groups.",
    )
