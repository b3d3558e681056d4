"""From a formula as MATLAB, NumPy or a word processor spells it, to Python's spelling."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from solver.errors import InvalidInput

_TOKEN = re.compile(
    r"""(?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?:(?:np|numpy|math)\.)? (?P<name> [A-Za-z_][A-Za-z_0-9]* | π )
      | (?P<exponent> ⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+ )
      | \.? (?P<product> \*\* | [*/^] )
      | (?P<sign> [<>=!~]= | && | \|\| | [-+<>()\[\],%&|~×·≤≥] )
      | (?P<stray> \S )""",
    re.VERBOSE,
)
# `and` binds more loosely than a comparison, as MATLAB's `&` does and Python's does not.
_RESPELLED = {"&": "and", "&&": "and", "|": "or", "||": "or", "~=": "!=", "^": "**"}
_RESPELLED |= {"×": "*", "·": "*", "≤": "<=", "≥": ">=", "π": "pi"}
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_KEYWORDS = frozenset({"and", "or", "not", "if", "else"})


def as_python(text: str) -> str:
    """`text` with Python's operators, every number a float, and nothing but known tokens."""
    tokens = list(_tokens(re.sub("[−–]", "-", text)))
    for (left_kind, left), (right_kind, right) in pairwise(tokens):
        ends_factor = left_kind in ("number", "name", "exponent") or left == ")"
        starts_factor = right_kind in ("number", "name") or (right == "(" and left_kind != "name")
        if ends_factor and starts_factor:
            raise InvalidInput(
                f"An operator is missing between {left[:20]!r} and {right[:20]!r}.",
                "Write a product with *, as in 2*x, and a function with brackets, as in sin(x).",
            )
    return " ".join(_respelled(kind, token) for kind, token in tokens)


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        token = match[kind]
        if kind == "stray":
            raise InvalidInput(
                f"{token!r}, at character {match.start() + 1}, has no meaning here.",
                "Give the right-hand side alone, and compare with ==."
                if token == "="
                else "Use numbers, names, round brackets, + - * / ^ and comparisons.",
            )
        yield "sign" if token in _KEYWORDS else kind, token


def _respelled(kind: str, token: str) -> str:
    if kind == "exponent":
        return "** " + _respelled("number", token.translate(_SUPERSCRIPTS))
    if kind != "number":
        return _RESPELLED.get(token, token)
    if math.isinf(number := float(token)):
        raise InvalidInput(f"The number {token[:20]} is too large.", "Stay below 1e308.")
    return repr(number)
