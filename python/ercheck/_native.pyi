from collections.abc import Callable
from os import PathLike
from typing import Self, final

__all__ = ["Error", "VERSION", "Module", "Report"]

VERSION: str

class Error(ValueError): ...

@final
class Report:
    def __new__(cls, json: str) -> Self: ...
    def text(self) -> str: ...
    def json(self) -> str: ...
    def html(self) -> str: ...
    def svg(self) -> str | None: ...
    def dot(self) -> str | None: ...

@final
class Module:
    def __new__(
        cls,
        path: str | PathLike[str],
        text: str | None,
        strict: bool,
        constants: list[tuple[str, str]],
        primitives: list[tuple[str, bool, Callable[[list[tuple[str, str]]], list[tuple[str, str]]]]],
    ) -> Self: ...
    def programs(self) -> list[str]: ...
    def ask(
        self,
        command: str,
        inputs: list[tuple[str, str]],
        options: dict[str, object],
        other: Module | None,
        saved: Report | None,
    ) -> Report: ...
