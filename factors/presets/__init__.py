"""The tariffs that the portal comes with. Each is a data file in this folder."""

from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from factors.rules.states import STATES
from factors.rules.terms import Terms
from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.bounds import NO_NUL, Day
from portal.tables.yaml_text import explain, load_all

_Text = Annotated[str, Field(min_length=1, pattern=NO_NUL)]


class _Refile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    opens: Day
    deadline: Day
    takes_effect: Day

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.opens <= self.deadline < self.takes_effect:
            raise ValueError("a refile opens, then closes, and takes effect after that")
        return self


class _Revision(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    starts_on: Day
    citation: _Text = Field(max_length=300)
    terms: Terms
    assumed: tuple[_Text, ...] = ()
    """Settings, or `starts_on`, that the tariff's text does not give."""


class Preset(_Revision):
    """A tariff as a file: its first revision, any later ones, and its refiles."""

    name: _Text = Field(max_length=120)
    state: str | None
    revisions: tuple[_Revision, ...] = ()
    refiles: tuple[_Refile, ...] = ()

    @field_validator("state")
    @classmethod
    def _known_state(cls, code: str | None) -> str | None:
        if code is not None and code.upper() not in STATES:
            raise ValueError(f"{quoted(code)} is not a state's two-letter code")
        return code and code.upper()

    def with_settings(self, settings: dict[str, Any]) -> Self:
        try:
            terms = Terms.model_validate({**self.terms.model_dump(), **settings})
        except ValidationError as error:
            raise Refused(f"settings: {explain(error)}") from None
        return self.model_copy(update={"terms": terms, "assumed": tuple(n for n in self.assumed if n not in settings)})


@cache
def all_presets() -> dict[str, Preset]:
    return {path.stem: Preset(**load_all(path)[0]) for path in sorted(Path(__file__).parent.glob("*.yaml"))}


def preset(name: str) -> Preset:
    if name not in all_presets():
        raise Refused(f"There is no preset {quoted(name)}. The presets are {', '.join(all_presets())}.")
    return all_presets()[name]
