"""Notes and warnings that come up before there is a builder to take them."""

from dataclasses import dataclass, field
from typing import Protocol


class Log(Protocol):
    def report(self, rule: str, *cases: object) -> None: ...

    def warn(self, doubt: str, *cases: object) -> None: ...


@dataclass
class Findings:
    rules: list[tuple[str, tuple[object, ...]]] = field(default_factory=list)
    doubts: list[tuple[str, tuple[object, ...]]] = field(default_factory=list)

    def report(self, rule: str, *cases: object) -> None:
        self.rules.append((rule, cases))

    def warn(self, doubt: str, *cases: object) -> None:
        self.doubts.append((doubt, cases))

    def pass_to(self, log: Log) -> None:
        for rule, cases in self.rules:
            log.report(rule, *cases)
        for doubt, cases in self.doubts:
            log.warn(doubt, *cases)
