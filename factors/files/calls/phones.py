"""Phone numbers as integers: ten digits for a North American one, and zero or less for anything else."""

import re
import unicodedata
from collections import Counter

from portal.tables import values
from portal.tables.bulk import Scan

_GAP = "[\\s\xa0\u2009\u202f\u2010-\u2015\u2212.,/()-]*"
_BEFORE = "(?:.*<|[=\"'\\s\xa0(]*)(?i:sips?:|tel:)?(?:(?:\\+|%2[Bb])? ?1)?"
_AFTER = '(?:[.,]0+)?(?:[@;>].*|["\\s\xa0]*)'
# Python and DuckDB read these patterns alike.
_PHONE = re.compile(f"{_BEFORE}{_GAP}([2-9][0-9]{{2}}){_GAP}([0-9]{{3}}){_GAP}([0-9]{{4}}){_AFTER}")
_WITH_THOUSANDS = re.compile(" *(?:1,?)?[2-9](?:[,. ][0-9]{3}){3} *")
_LONGEST = 200
_MOST_SHAPES = 3
_OTHER_DIGITS = 17
AREA = 10**7
"""Divide a number by this for its area code."""


def read_phone(text: str) -> int:
    """Any other number is its digits, negated, which still tells two calls apart."""
    text = unicodedata.normalize("NFKC", text)
    values.identifier(text)
    digits = re.sub("[^0-9]", "", text)
    if len(text) <= _LONGEST and (phone := _PHONE.fullmatch(text)):
        return int("".join(phone.groups()))
    if _WITH_THOUSANDS.fullmatch(text):
        return int(digits[-10:])
    return -int(digits[-_OTHER_DIGITS:] or "0")


def is_phone(text: str) -> bool:
    """Whether a column that holds this could be one of numbers, with its extensions and foreign calls."""
    return bool(re.fullmatch(r"[\d\s()+.,'*#Ee-]{3,}", text) or _PHONE.fullmatch(text[:_LONGEST]))


def in_words(number: int) -> str:
    if number <= 0:
        return "no US number"
    digits = str(number)
    return f"{digits[:3]}-{digits[3:6]}-{digits[6:]}"


def quick_sql(scan: Scan, name: str) -> str:
    """Reads the shapes that are commonest in the column's sample by position alone. `checked_sql` has the last word."""
    cell = scan.cell(name)
    shapes = Counter[tuple[str, tuple[tuple[int, int], ...]]]()
    for text, rows in scan.table.sample_of(name).items():
        if len(text) <= _LONGEST and (phone := _PHONE.fullmatch(text)) and not re.search(r"[%_<]", text):
            shapes[_shape(phone)] += rows
    branches = []
    for (like, spans), _ in shapes.most_common(_MOST_SHAPES):
        if like == "_" * 10:
            branches.append(f"WHEN strlen({cell}) = 10 THEN try_cast({cell} AS BIGINT)")
        else:
            pieces = [f"substring({cell}, {start + 1}, {end - start})" for start, end in spans]
            digits = f"concat({', '.join(pieces)})" if len(pieces) > 1 else pieces[0]
            branches.append(f"WHEN {cell} LIKE {scan.bind(like)} THEN try_cast({digits} AS BIGINT)")
    return f"CASE {' '.join(branches)} END" if branches else "NULL::BIGINT"


def _shape(phone: re.Match[str]) -> tuple[str, tuple[tuple[int, int], ...]]:
    """A pattern for LIKE, and where the ten digits stand."""
    like = phone.string
    spans = tuple(phone.span(group) for group in (1, 2, 3))
    for start, end in spans:
        like = like[:start] + "_" * (end - start) + like[end:]
    if spans[2][1] - spans[0][0] == 10:
        spans = ((spans[0][0], spans[2][1]),)
    return re.sub(r"([@;]).*", r"\1%", like), spans


def checked_sql(scan: Scan, name: str, quick: str) -> str:
    """As `read_phone`, given the column that holds the result of `quick_sql`. NULL leaves the cell to Python."""
    cell, whole = scan.cell(name), scan.bind(f"^{_PHONE.pattern}$")
    digits = f"regexp_replace({cell}, '[^0-9]', '', 'g')"
    # A cast also reads 4.0455E+09. Any such number ends in zeros, and goes on to the patterns.
    return f"""CASE
        WHEN {quick} > 2000000000 AND {quick} % 100 > 0 THEN {quick}
        WHEN {cell} = '' THEN 0
        WHEN strlen({cell}) > {_LONGEST} OR regexp_matches({cell}, '#|{values.LOST_NUMBER}[\\s"]*$') THEN NULL
        WHEN regexp_matches({cell}, {whole}) THEN regexp_replace({cell}, {whole}, '\\1\\2\\3')::BIGINT
        WHEN strlen({cell}) > length({cell}) THEN NULL
        WHEN regexp_full_match({cell}, '{_WITH_THOUSANDS.pattern}') THEN right({digits}, 10)::BIGINT
        ELSE -coalesce(try_cast(right({digits}, {_OTHER_DIGITS}) AS BIGINT), 0) END"""
