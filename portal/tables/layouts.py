"""What a kind of table holds, and the other names that its columns go by."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from portal.formats import quoted
from portal.refusals import Refused


def plain_word(text: str) -> str:
    """`Calling Number`, `calling_number` and `CallingNumber` are one word."""
    return re.sub(r"[\W_]", "", text.casefold())


@dataclass(frozen=True)
class Layout:
    name: str
    """In its template's address."""
    title: str
    columns: dict[str, str]
    """Each column's other names, best first, separated by spaces."""
    required: tuple[str, ...]
    """`a|b` is either of two."""
    example: tuple[tuple[str, ...], ...]
    """The template: a header and invented rows."""
    has_percents: bool = False

    def locate(self, header: Sequence[str]) -> dict[str, int]:
        words = [plain_word(cell) for cell in header]
        found = {}
        for column, others in self.columns.items():
            word = next((word for word in map(plain_word, [column, *others.split()]) if word in words), None)
            if word is not None:
                found[column] = words.index(word)
        return found

    def missing(self, found: dict[str, int]) -> list[str]:
        return [need.split("|")[0] for need in self.required if not found.keys() & set(need.split("|"))]

    def refuse_twins(self, header: Sequence[str], found: dict[str, int]) -> None:
        words = [plain_word(cell) for cell in header]
        for position in found.values():
            if words.count(words[position]) > 1:
                raise Refused(f"has two columns named {quoted(header[position].strip())}. Remove or rename one.")
