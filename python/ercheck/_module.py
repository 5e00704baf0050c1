"""A program, and the questions that it answers."""

from __future__ import annotations

import numbers
import operator
import sys
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from os import PathLike
from typing import Literal, TypeAlias, TypedDict, Unpack

from . import _native
from ._report import Report
from ._values import Input, written

Inputs: TypeAlias = Mapping[str, Input]
Function: TypeAlias = Callable[..., int | Fraction | None]
Multivalued: TypeAlias = Callable[..., Iterable[int]]

# Fractions as the native part has them: a numerator and a denominator, in hexadecimal.
_Fractions: TypeAlias = list[tuple[str, str]]


class Options(TypedDict, total=False):
    """Each is the flag of the same name. Times are in seconds, and memory is in bytes."""

    entry: str | None
    entry_b: str | None
    precision: int
    unroll: int | None
    digits: int
    decimals: bool
    seed: int
    trace: bool
    all: bool
    illustrate: bool
    powerdomain: Literal["plotkin", "hoare", "smyth"]
    order: Literal["equal", "egli-milner", "hoare", "smyth", "realizes"]
    reference: bool
    partial: bool
    fair: bool
    solver: Literal["z3", "cvc5"]
    threads: int | None
    max_states: int
    max_memory: int | None
    max_boxes: int
    max_bits: int
    timeout: float | None
    workers: list[str]
    secret: str
    spread_at: int
    checkpoint: str | PathLike[str] | None
    checkpoint_every: float | None
    resume: str | PathLike[str] | None


class Reading(TypedDict, total=False):
    """How a program is read."""

    strict: bool
    constants: Mapping[str, int]
    functions: Mapping[str, Function]
    """The body of each `extern … : R`. It gets fractions, and gives one, or `None` for ⊥."""
    multivalued: Mapping[str, Multivalued]
    """The body of each `extern … : Z`. It gives every value that a call may have, and none for ⊥."""


def _arguments(fractions: _Fractions) -> list[Fraction]:
    return [Fraction(int(numerator, 16), int(denominator, 16)) for numerator, denominator in fractions]


def _single(name: str, function: Function) -> Callable[[_Fractions], _Fractions]:
    def call(fractions: _Fractions) -> _Fractions:
        value = function(*_arguments(fractions))
        if value is None:
            return []
        if not isinstance(value, numbers.Rational):
            raise TypeError(f"`{name}` must give an int, a Fraction or None, but gave {value!r}")
        return [(f"{int(value.numerator):x}", f"{int(value.denominator):x}")]

    return call


def _several(name: str, function: Multivalued) -> Callable[[_Fractions], _Fractions]:
    def call(fractions: _Fractions) -> _Fractions:
        values = function(*_arguments(fractions))
        listed = list(values) if isinstance(values, Iterable) else None
        if listed is None or not all(isinstance(value, numbers.Rational) and value == int(value) for value in listed):
            raise TypeError(f"`{name}` must give a list of integers, but gave {values!r}")
        return [(f"{value:x}", "1") for value in sorted(set(map(int, listed)))]

    return call


def _is_in_notebook() -> bool:
    return "ipykernel" in sys.modules


class Module:
    """A well-typed file with its imports. `load` and `parse` make one.

    A question raises `Error` if an input or an option is wrong. Ctrl-C ends it with `KeyboardInterrupt`.
    """

    def __init__(self, path: str | PathLike[str], text: str | None, reading: Reading) -> None:
        if unknown := reading.keys() - Reading.__annotations__.keys():
            raise TypeError(f"there is no way of reading called `{min(unknown)}`")
        constants = [(name, f"{operator.index(value):x}") for name, value in reading.get("constants", {}).items()]
        primitives = [(name, False, _single(name, body)) for name, body in reading.get("functions", {}).items()]
        primitives += [(name, True, _several(name, body)) for name, body in reading.get("multivalued", {}).items()]
        self._native = _native.Module(path, text, reading.get("strict", False), constants, primitives)

    @property
    def programs(self) -> list[str]:
        """The names of its programs. The last is the entry, unless the option `entry` names another."""
        return self._native.programs()

    def _ask(
        self,
        command: str,
        inputs: Inputs | None,
        options: Options,
        other: _native.Module | None = None,
        saved: _native.Report | None = None,
    ) -> Report:
        texts = [(name, written(value)) for name, value in (inputs or {}).items()]
        return Report(self._native.ask(command, texts, {"illustrate": _is_in_notebook(), **options}, other, saved))

    def explore(self, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
        """What is the set of all outcomes, and is ⊥ in it?"""
        return self._ask("explore", inputs, options)

    def chain(self, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
        """What are the approximants of its loops, and where is their chain stationary?"""
        return self._ask("chain", inputs, options)

    def check(self, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
        """Does it end and keep its claims, on every path, for these inputs?"""
        return self._ask("check", inputs, options)

    def run(self, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
        """What is one outcome, or the limit to `digits` correct decimals?"""
        return self._ask("run", inputs, options)

    def prove(self, **options: Unpack[Options]) -> Report:
        """Does it end and keep its claims for all inputs? This needs a solver on the PATH."""
        return self._ask("prove", None, options)

    def compare(self, other: Module, inputs: Inputs | None = None, **options: Unpack[Options]) -> Report:
        """How does its denotation, A, relate to that of `other`, B?"""
        return self._ask("compare", inputs, options, other=other._native)

    def replay(self, saved: Report, **options: Unpack[Options]) -> Report:
        """Is each counterexample of `saved` a real path? The module should have the constants that it had."""
        return self._ask("replay", None, options, saved=saved._native)


def load(path: str | PathLike[str], **reading: Unpack[Reading]) -> Module:
    """Reads and type-checks a file. It raises `Error` for a mistake in it."""
    return Module(path, None, reading)


def parse(text: str, **reading: Unpack[Reading]) -> Module:
    """Type-checks a text, whose imports are relative to the working directory."""
    return Module("", text, reading)
