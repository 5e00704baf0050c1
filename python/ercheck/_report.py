"""The answer to a question."""

from __future__ import annotations

import html
import json
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypeAlias

from . import _native
from ._values import Value, read

Verdict: TypeAlias = Literal["holds", "violated", "unknown"]
Bottom: TypeAlias = Literal["yes", "no", "unknown"]

# The height in pixels of a report in a notebook. Its corner can be dragged.
_FRAME_HEIGHT = 560


@dataclass(frozen=True)
class Row:
    """The answer for one combination of inputs, or for one region of them."""

    inputs: dict[str, Value]
    ranges: dict[str, str]
    """For a region, the interval of each input that ranges over reals, such as `(1/2, 1]`."""
    outcomes: list[Value]
    possible: list[Value]
    bottom: Bottom
    faults: list[str]
    skipped: bool
    """Whether the inputs fail `requires`, so that nothing was run."""


@dataclass(frozen=True)
class Counterexample:
    """A path that fails, breaks a claim or never ends."""

    kind: str
    line: int
    message: str
    inputs: dict[str, Value]
    """They can be given back as inputs."""
    length: int


@dataclass(frozen=True)
class Claim:
    """The verdict on one claim, or on one condition of a proof."""

    verdict: Verdict
    program: str
    line: int
    text: str


def _inputs(fields: dict[str, Any]) -> dict[str, Value]:
    return {name: read(value) for name, value in fields["inputs"].items()}


def _interval(ends: dict[str, Any]) -> str:
    return f"{'[' if ends['lo_closed'] else '('}{ends['lo']}, {ends['hi']}{']' if ends['hi_closed'] else ')'}"


def _row(fields: dict[str, Any]) -> Row:
    return Row(
        inputs=_inputs(fields),
        ranges={name: _interval(ends) for name, ends in fields.get("ranges", {}).items()},
        outcomes=list(map(read, fields["outcomes"])),
        possible=list(map(read, fields["possible"])),
        bottom=fields["bottom"],
        faults=fields.get("faults", []),
        skipped=fields.get("skipped", False),
    )


class Report:
    """It prints as on the command line, and shows as a page in a notebook."""

    def __init__(self, native: _native.Report) -> None:
        self._native = native
        self.data: dict[str, Any] = json.loads(native.json())
        """All of it, as the JSON report has it."""

    @classmethod
    def from_json(cls, text: str) -> Report:
        """Reads what `to_json` or `ercheck --json` has written."""
        return cls(_native.Report(text))

    @property
    def verdict(self) -> Verdict:
        """`holds` and `violated` have been shown. Otherwise `reasons` says what is open."""
        verdict: Verdict = self.data["verdict"]
        return verdict

    @property
    def conclusion(self) -> str:
        """The verdict in a sentence."""
        return str(self.data["conclusion"])

    @property
    def outcomes(self) -> list[Value]:
        """The values that some path certainly returns, ascending; over several inputs, their union."""
        return list(map(read, self.data["outcomes"]))

    @property
    def possible(self) -> list[Value]:
        """Further values, which are not ruled out."""
        return list(map(read, self.data["possible"]))

    @property
    def bottom(self) -> Bottom:
        """Whether some path fails or never ends."""
        bottom: Bottom = self.data["bottom"]
        return bottom

    @property
    def complete(self) -> bool:
        """Whether `outcomes` is the whole set, apart from ⊥."""
        return bool(self.data["complete"])

    @property
    def assumptions(self) -> list[str]:
        """What the verdict takes for granted."""
        return list(self.data["assumptions"])

    @property
    def reasons(self) -> list[str]:
        """What was left open, and what to do about it."""
        return list(self.data["reasons"])

    @property
    def counterexamples(self) -> list[Counterexample]:
        """One for each place and kind of fault."""
        return [
            Counterexample(found["kind"], found["line"], found["message"], _inputs(found), found["length"])
            for found in self.data["counterexamples"]
        ]

    @property
    def claims(self) -> list[Claim]:
        """For `check`, `prove` and `replay`, a verdict for each."""
        claims = self.data.get("claims", [])
        return [Claim(claim["verdict"], claim["program"], claim["line"], claim["claim"]) for claim in claims]

    @property
    def rows(self) -> list[Row]:
        """The answer for each of several inputs, up to 1,000 unless `all` is set; or for each region of ranges."""
        return list(map(_row, self.data.get("table", []) + self.data.get("regions", [])))

    @property
    def chain(self) -> list[tuple[list[Value], bool]]:
        """For `chain`, the values of each approximant, and whether ⊥ may be in it."""
        return [(list(map(read, step["outcomes"])), step["bottom"]) for step in self.data.get("chain", [])]

    @property
    def relations(self) -> dict[str, Verdict]:
        """For `compare`, whether each order holds."""
        return dict(self.data.get("comparison", {}).get("relations", {}))

    def to_json(self) -> str:
        """What `--json` prints."""
        return self._native.json()

    def to_html(self) -> str:
        """A page that works offline."""
        return self._native.html()

    def to_svg(self) -> str | None:
        """Its main figure, if it has one. Most take `illustrate=True`."""
        return self._native.svg()

    def to_dot(self) -> str | None:
        """Its graph of states, for Graphviz, if `illustrate=True` has made one."""
        return self._native.dot()

    def __bool__(self) -> NoReturn:
        raise TypeError("a report has three verdicts: compare its `verdict` with 'holds'")

    def __reduce__(self) -> tuple[Any, ...]:
        return Report.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        return self._native.text().rstrip()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and script out of the notebook.
        style = f"width: 100%; height: {_FRAME_HEIGHT}px; border: 0; resize: vertical"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.to_html())}"></iframe>'
