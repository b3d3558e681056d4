"""Numbers to the digits that mean something."""

import math

_PLAIN_POWERS = range(-3, 6)


def rounded(value: float, spread: float) -> str:
    """Three digits of the spread, not of the value: 293.15 K to 293.92 K keeps its decimals."""
    return f"{round(value, 2 - _power(spread or value)) + 0.0:.10g}"


def two_digits(value: float) -> str:
    """With no exponent unless it is far from 1: 590, not 5.9e+02."""
    return f"{float(f'{value:.2g}'):g}"


def give_or_take(value: float, uncertainty: float | None) -> str:
    """To the last of the uncertainty's two digits, such as (3.412 ± 0.025)e-5."""
    if uncertainty and math.isfinite(uncertainty):
        numbers, last = [value, uncertainty], _power(uncertainty) - 1
    else:
        numbers, last = [value], _power(value) - 3
    power = _power(max(map(abs, numbers)))
    power = 0 if power in _PLAIN_POWERS else power
    decimals = min(power - last, 9)
    digits = (f"{round(x / 10**power, decimals) + 0.0:.{max(decimals, 0)}f}" for x in numbers)
    text = " ± ".join(digits)
    if not power:
        return text
    return f"({text})e{power}" if "±" in text else f"{text}e{power}"


def _power(value: float) -> int:
    return math.floor(math.log10(abs(value) or 1))
