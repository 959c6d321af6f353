"""What an import read, mended, dropped and left unused."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Verdict: TypeAlias = Literal["read", "mended", "dropped", "not used"]


@dataclass(frozen=True)
class Finding:
    """One kind of thing that happened to `count` rows of one file."""

    verdict: Verdict
    file: str
    message: str
    count: int
    rows: tuple[int, ...] = ()  # the first few; the header is row 1
    guessed: bool = False  # the file's encoding was guessed, so its text may be garbled
    stops: tuple[str, ...] = ()  # the ids and names of the stops that were dropped

    def __str__(self) -> str:
        more = ", …" if self.count > len(self.rows) else ""
        listed = ", ".join(map(str, self.rows))
        where = f" (row{'s' if self.count > 1 else ''} {listed}{more})" if self.rows else ""
        return f"{self.file}: {self.message}{where}"
