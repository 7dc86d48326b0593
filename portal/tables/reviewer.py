"""What only one kind of file knows about its own tables."""

from decimal import Decimal

from portal.formats import quoted
from portal.tables.finding import Part
from portal.tables.tables import Row, Table
from portal.tables.values import require_no_error


class Reviewer:
    """This one serves any layout. A subclass can ask more, and show more."""

    def review(self, part: Part) -> None:
        """Add the questions that the layout's columns alone do not raise, and facts for the report."""

    def as_read(self, row: Row) -> dict[str, str]:
        """A row as it would be read, by heading, for the mapping's page. Raises its `Problem` if it has one."""
        read = {}
        for name, field in row.table.layout.fields.items():
            if name in row.table.positions:
                text = row.read(name, require_no_error)
                if text and field.fits and not field.fits(text):
                    raise row.problem(name, f"{quoted(text)} cannot be the {field.in_a_sentence}.")
                read[field.short_title] = text
        return read

    def minutes(self, table: Table, rows: list[Row]) -> list[Decimal]:
        """How long each row lasts, to weigh the values that a user picks from."""
        return [Decimal(0)] * len(rows)
