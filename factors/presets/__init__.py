"""The tariffs that the portal comes with. Each is a data file in this folder."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from factors.rules.terms import Terms
from portal.formats import quoted
from portal.refusals import Refused
from portal.yaml_text import explain, load_all


class _Refile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    opens: date
    deadline: date
    takes_effect: date


class Preset(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    name: str
    state: str | None
    starts_on: date
    citation: str
    terms: Terms
    assumed: tuple[str, ...] = ()
    """Settings, or `starts_on`, that the tariff's text does not give."""
    refiles: tuple[_Refile, ...] = ()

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
