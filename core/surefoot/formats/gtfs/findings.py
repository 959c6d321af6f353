"""Collects the import report while a feed is read."""

from collections.abc import Iterable
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from surefoot.model.report import Finding, Verdict

ROWS_LISTED = 10


class Findings:
    """The import report so far. Notes of one kind add up, so that a file can be read in blocks."""

    def __init__(self) -> None:
        self._rows: dict[tuple[Verdict, str, str, str], tuple[int, list[int]]] = {}
        self._whole: list[Finding] = []
        self._stops: dict[str, list[str]] = {}  # ids and names, by why they were dropped

    def note(
        self, verdict: Verdict, file: str, what: str, rows: ArrayLike, noun: str = "row"
    ) -> None:
        """Note these rows. `what` continues a count, as in “3 rows” + “with an unknown stop”."""
        numbers = np.atleast_1d(rows)
        if len(numbers):
            count, listed = self._rows.get((verdict, file, noun, what), (0, []))
            listed = sorted(listed + np.sort(numbers)[:ROWS_LISTED].tolist())[:ROWS_LISTED]
            self._rows[verdict, file, noun, what] = count + len(numbers), listed

    def name_stops(self, what: str, names: Iterable[str]) -> None:
        """Keep the ids and names of the stops that `note` says were dropped for this cause."""
        self._stops.setdefault(what, []).extend(names)

    def note_file(self, verdict: Verdict, file: str, message: str, guessed: bool = False) -> None:
        finding = Finding(verdict, file, message, 0, guessed=guessed)
        if finding not in self._whole:
            self._whole.append(finding)

    def read(self, file: str, count: int, noun: str) -> None:
        self._whole.append(Finding("read", file, _counted(count, noun), count))

    def report(self) -> tuple[Finding, ...]:
        found = self._whole + [
            Finding(
                verdict,
                file,
                f"{_counted(count, noun)} {what}",
                count,
                tuple(rows),
                stops=tuple(self._stops.get(what, ())),
            )
            for (verdict, file, noun, what), (count, rows) in self._rows.items()
        ]
        return tuple(sorted(found, key=lambda finding: get_args(Verdict).index(finding.verdict)))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
