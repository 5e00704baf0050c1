"""Python's numbers as ERC's, and back, with nothing rounded."""

from __future__ import annotations

import enum
import math
import numbers
import re
from collections.abc import Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final, NoReturn, TypeAlias


class Unknown(enum.Enum):
    """The third Kleenean. The other two are `True` and `False`."""

    UNKNOWN = "unknown"

    def __bool__(self) -> NoReturn:
        raise TypeError("`unknown` is neither true nor false")

    def __repr__(self) -> str:
        return "UNKNOWN"


UNKNOWN: Final = Unknown.UNKNOWN


@dataclass(frozen=True)
class Enclosure:
    """A real that lies from `lo` to `hi`. An end is a float only if it is infinite."""

    lo: Fraction | float
    hi: Fraction | float

    def __contains__(self, number: Fraction | float) -> bool:
        return self.lo <= number <= self.hi

    def __float__(self) -> float:
        return float((self.lo + self.hi) / 2)


@dataclass(frozen=True)
class Between:
    """As an input, every real or every integer from `lo` to `hi`, both included."""

    lo: Input
    hi: Input


Value: TypeAlias = "int | Fraction | bool | Unknown | Enclosure | str | tuple[Value, ...]"
"""An array is a flat tuple, column after column. Only an input can be a string: a term such as `sqrt(2)`."""

Input: TypeAlias = "int | Fraction | Decimal | float | bool | Unknown | str | Between | Sequence[Input] | Set[Input]"
"""A list or a tuple is an array, a set or a `range` is each of its values, and a string is as on the command line."""

_FRACTION = re.compile(r"-?[0-9]+(/[0-9]+)?")
_KLEENEANS: dict[str, bool | Unknown] = {"true": True, "false": False, "unknown": UNKNOWN}

_MOST_LISTED = 10**6

# An end with a larger exponent would not fit in memory as a fraction.
_LARGEST_EXPONENT = 10**6


def _digits(number: int) -> str:
    # `str` and `int` refuse more than a few thousand digits, and `Decimal` does not.
    return format(Decimal(number), "f")


def written(value: object) -> str:
    """An input as the command line would have it."""
    match value:
        case str():
            return value
        case bool():
            return str(value).lower()
        case Unknown():
            return "unknown"
        case numbers.Integral():
            return _digits(int(value))
        case numbers.Rational():
            fraction = f"{_digits(int(value.numerator))}/{_digits(int(value.denominator))}"
            return fraction.removesuffix("/1")
        case float() if math.isfinite(value):
            return repr(float(value))
        case Decimal() if value.is_finite():
            return str(value)
        case Between():
            return f"{written(value.lo)}..{written(value.hi)}"
        # It is listed, since for a real input `a..b` would be every real between.
        case range() if value[_MOST_LISTED:]:
            raise ValueError(f"{value!r} is too long to list; for an integer input, write Between(first, last)")
        case range():
            return "{" + ", ".join(map(written, value)) + "}"
        case Set():
            return "{" + ", ".join(map(written, _in_order(value))) + "}"
        case list() | tuple():
            return "[" + ", ".join(map(written, value)) + "]"
    raise TypeError(f"{value!r} is not a value of ERC")


def _in_order(values: Set[Any]) -> list[Any]:
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=written)


def _end(text: str, outward: float) -> Fraction | float:
    """An end of an enclosure. One that is too large or too small to hold is moved outward."""
    end = Decimal(text)
    if end.is_finite() and abs(end.adjusted()) <= _LARGEST_EXPONENT or end.is_zero():
        return Fraction(end)
    is_tiny = end.is_finite() and end.adjusted() < 0
    if (end > 0) == (outward > 0):
        return Fraction(int(math.copysign(1, outward)), 10**_LARGEST_EXPONENT) if is_tiny else outward
    return Fraction(0)


def read(outcome: Any) -> Value:
    """A value of a JSON report."""
    if isinstance(outcome, list):
        return tuple(map(read, outcome))
    if isinstance(outcome, dict):
        return Enclosure(_end(outcome["lo"], -math.inf), _end(outcome["hi"], math.inf))
    if not _FRACTION.fullmatch(outcome):
        return _KLEENEANS.get(outcome, str(outcome))
    numerator, _, denominator = outcome.partition("/")
    whole = int(Decimal(numerator))
    return Fraction(whole, int(Decimal(denominator))) if denominator else whole
