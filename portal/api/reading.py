"""How to read a file, and how it was read: the commands' flags and report, in the API."""

from collections.abc import Sequence
from typing import Annotated, Any

from ninja import Field, Schema

from portal.tables import flags
from portal.tables.bounds import NO_NUL
from portal.tables.layouts import Layout
from portal.tables.mappings import Mappings

Text = Annotated[str, Field(max_length=500, pattern=NO_NUL)]


def texts(description: str) -> Any:
    """A field that may be sent several times."""
    return Field([], max_length=200, description=description)


class ReadingIn(Schema):
    """Each is the flag of the same name."""

    zone: Text = Field("", description="Of the times that give no offset, such as UTC or America/Chicago.")
    unit: Text = Field("", description="Of lengths or quantities: seconds, minutes and so on.")
    column: list[Text] = texts("FIELD=COLUMN: a name, a number from 1, or blank for none.")
    skip: list[Text] = texts("A sheet, or a file in a zip, to leave out.")

    def as_mappings(self, layouts: Sequence[Layout]) -> Mappings:
        return flags.read_flags(self.model_dump(), layouts)


class CallReadingIn(ReadingIn):
    end_user: Text = Field("", description="The column that shows the end user's format.")
    ip: list[Text] = texts("An end user that is IP. * is any text.")
    all_ip: bool = Field(False, description="Every end user is IP.")
    blank_is_tdm: bool = Field(False, description="With `ip`, a blank end user is TDM.")
    originating: list[Text] = texts("A value of the direction column that means originating.")
    answered: list[Text] = texts("A disposition that means answered.")


class TableRead(Schema):
    parts: str = Field(description="The sheets or files that were read in this way. Blank if there is only one.")
    layout: str
    columns: list[list[str]] = Field(description="Each field's title, and the column that gave it.")
    unused: str
    facts: list[str] = Field(description="Each default taken, the unit, the zone, and the like.")


class HowRead(Schema):
    name: str
    tables: list[TableRead]
    notes: list[str]
    questions: list[str]
