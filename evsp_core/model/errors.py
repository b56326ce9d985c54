"""The two ways a request can fail: bad input, or no plan."""

import dataclasses
import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from unicodedata import normalize

FAULTS_SHOWN = 40
ALIKE_SHOWN = 5
KINDS_SHOWN = 60
CHOICES_SHOWN = 12


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what was found, and what to do."""

    problem: str
    remedy: str
    file: str = ""
    row: str = ""
    field: str = ""
    value: object = None
    location: tuple[str | int, ...] = dataclasses.field(default=(), compare=False, repr=False)  # in the settings

    def __str__(self) -> str:
        field = self.field if self.value is None else f"{self.field or 'value'} = {self.value!r}"
        where = ", ".join(part for part in (self.file, self.row, field) if part)
        return f"{where}{': ' if where else ''}{self.problem}. {self.remedy}"


class InputError(ValueError):
    """The input cannot be used as it is. Commands exit with 2."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        """Grouped by file and by kind, so that a thousand faults of one kind hide no other."""
        files: dict[str, dict[tuple[str, str], list[Fault]]] = {}
        for fault in self.faults:
            kind = fault.field, re.sub("[0-9]+", "", fault.problem)
            files.setdefault(fault.file, {}).setdefault(kind, []).append(fault)
        groups = [alike for kinds in files.values() for alike in kinds.values()]
        each, lines = FAULTS_SHOWN if len(self.faults) <= FAULTS_SHOWN else ALIKE_SHOWN, list[str]()
        for alike in groups[:KINDS_SHOWN]:
            lines += map(str, alike[:each])
            if rest := alike[each:]:
                lines.append(f"... and {len(rest):,} more like that{rest[-1].row and f', up to {rest[-1].row}'}.")
        if rest_count := sum(map(len, groups[KINDS_SHOWN:])):
            lines.append(f"... and {rest_count:,} more.")
        return "\n".join(lines)


class NoPlanError(Exception):
    """No plan was found; ``proven`` tells whether none can exist. Commands exit with 3."""

    def __init__(self, reasons: Iterable[str], proven: bool) -> None:
        self.reasons = tuple(reasons)
        self.proven = proven
        super().__init__(self.reasons, proven)

    def __str__(self) -> str:
        head = "No plan exists (proven impossible)." if self.proven else "No plan was found in time, but one may exist."
        return "\n".join([head, *(f"- {reason}" for reason in self.reasons)])


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, else the choices."""
    choices = list(known)
    if not name.isascii() and any(normalize("NFC", choice) == normalize("NFC", name) for choice in choices):
        return "One that looks the same has its accents stored in another way. Copy that one here."
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not choices:
        return "Define it first, or remove it."
    return f"Use one of: {', '.join(choices[:CHOICES_SHOWN])}{', ...' if len(choices) > CHOICES_SHOWN else '.'}"
