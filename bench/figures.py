"""A result, and how it stands to its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    target: str = ""
    is_met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "MISSED", None: ""}[self.is_met]
        target = f"; target: {self.target}" if self.target else ""
        return f"{verdict:7}{self.work}\n{'':7}  {self.measured}{target}"
