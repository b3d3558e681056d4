"""Numbers as a figure prints them, with true minus signs and powers of ten."""

from heatback import rounding

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def rounded(value: float, spread: float) -> str:
    return _typeset(rounding.rounded(value, spread))


def give_or_take(value: float, uncertainty: float | None) -> str:
    return _typeset(rounding.give_or_take(value, uncertainty))


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPTS)


def _typeset(text: str) -> str:
    digits, _, power = text.partition("e")
    return digits.replace("-", "−") + (f"×{power_of_ten(int(power))}" if power else "")
