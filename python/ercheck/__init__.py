"""A model checker for ERC, the imperative language of exact real computation.

>>> import ercheck
>>> from fractions import Fraction
>>> sign = ercheck.parse("input x : R return choose(x < 1/8, 0 < x)")
>>> sign.explore({"x": Fraction(1, 16)}).outcomes
[0, 1]
"""

from ._module import Module, Options, load, parse
from ._native import VERSION, Error
from ._report import Claim, Counterexample, Report, Row, Verdict
from ._values import UNKNOWN, Between, Enclosure, Input, Unknown, Value

__version__ = VERSION

__all__ = [
    "UNKNOWN",
    "Between",
    "Claim",
    "Counterexample",
    "Enclosure",
    "Error",
    "Input",
    "Module",
    "Options",
    "Report",
    "Row",
    "Unknown",
    "Value",
    "Verdict",
    "load",
    "parse",
]
