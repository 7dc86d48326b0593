"""Adding a tariff, exporting one, and declaring a mandatory refile."""

from datetime import date

import yaml
from django.db import transaction
from pydantic import ValidationError

from factors.models import Refile, Revision, Tariff
from factors.presets import Preset
from factors.rules import windows
from factors.rules.states import STATES
from factors.services import calendar
from portal import jobs, notices, trail
from portal.access import require_admin
from portal.formats import long_date, quoted
from portal.models import User
from portal.refusals import Refused
from portal.tables.yaml_text import explain, parse_all


@transaction.atomic
def add_tariff(preset: Preset, *, by: User, name: str = "", state: str = "") -> Tariff:
    """Add a tariff with a preset's revisions and refiles. `name` and `state` replace the preset's own."""
    require_admin(by)
    trail.lock(None)
    name, state = name or preset.name, state or preset.state or ""
    if state not in STATES:
        raise Refused(f"The text of {preset.terms.section} names no state. Choose one.", field="state")
    if Tariff.objects.filter(name__iexact=name).exists():
        raise Refused(f"There is a tariff named {quoted(name)} already. Give this one another name.", field="name")
    tariff = Tariff.objects.create(name=name, state=state)
    Revision.objects.bulk_create(
        Revision(
            tariff=tariff,
            starts_on=each.starts_on,
            citation=each.citation,
            assumed=each.assumed,
            settings=each.terms.model_dump(mode="json"),
        )
        for each in (preset, *preset.revisions)
    )
    Refile.objects.bulk_create(Refile(tariff=tariff, **refile.model_dump()) for refile in preset.refiles)
    trail.record("tariff added", tariff, carrier=None, by=by, state=state, rules=preset.model_dump(mode="json"))
    return tariff


def as_preset(tariff: Tariff) -> Preset:
    """A tariff's rules over time, as a preset. Rates, PVUT and accounts are not rules, and stay behind."""
    first, *later = (
        {
            "starts_on": each.starts_on,
            "citation": each.citation,
            "terms": each.terms,
            "assumed": tariff.still_assumed(each),
        }
        for each in tariff.published
    )
    refiles = list(tariff.refiles.values("opens", "deadline", "takes_effect"))
    return Preset.model_validate(
        {"name": tariff.name, "state": tariff.state, **first, "revisions": later, "refiles": refiles}
    )


def export(tariff: Tariff) -> str:
    """A tariff's rules as the text of a YAML file."""
    return yaml.safe_dump(as_preset(tariff).model_dump(mode="json"), sort_keys=False, allow_unicode=True)


def read_export(content: bytes, name: str) -> Preset:
    """Read a file that `export` wrote. `name` is what a refusal calls the file."""
    documents = parse_all(content, quoted(name))
    try:
        if len(documents) > 1:
            raise Refused(f"{quoted(name)} holds more than one tariff.")
        return Preset.model_validate(documents[0])
    except ValidationError as error:
        raise Refused(f"{quoted(name)} is not a usable tariff file: {explain(error)}.") from None


@transaction.atomic
def declare_refile(tariff: Tariff, *, opens: date, deadline: date, takes_effect: date, by: User) -> Refile:
    """Declare a mandatory refile, and start telling the carriers.

    Every account must file between `opens` and `deadline`, or fall to 0% on `takes_effect`.
    """
    require_admin(by)
    trail.lock(None)
    if opens < (today := tariff.today()):
        raise Refused(f"A refile opens today, {long_date(today)}, or later.", field="opens")
    if deadline < opens:
        raise Refused("The deadline cannot be before the opening day.", field="deadline")
    if takes_effect <= deadline:
        raise Refused("It takes effect after its deadline, since factors apply only forward.", field="takes_effect")
    if other := tariff.refiles.filter(opens__lte=deadline, deadline__gte=opens).first():
        raise Refused(f"These days overlap the refile that closes on {long_date(other.deadline)}.", field="opens")
    days = {"opens": opens, "deadline": deadline, "takes_effect": takes_effect}
    refile = tariff.refiles.create(**days)
    trail.record("refile declared", tariff, carrier=None, by=by, **days)
    tariff.new_edition()
    calendar.reschedule(tariff)
    jobs.start(_announce_refile, pk=refile.pk)
    return refile


def _announce_refile(progress: jobs.Progress, pk: int) -> None:
    refile = Refile.on_record.get(pk=pk)
    if refile.struck_by_id:
        return
    tariff = refile.tariff
    overlapping = windows.by_deadline(refile.opens, refile.deadline, tariff.book)
    shared = {
        "refile": refile,
        "deadline": tariff.book.deadline(refile.deadline),
        "terms": tariff.terms,
        "required_windows": [w for w in overlapping if not w.is_refile and windows.is_mandatory(w, tariff.book)],
    }
    for account in tariff.accounts.select_related("carrier"):
        if account.serves(refile.deadline, refile.deadline):
            link = account.get_absolute_url()
            notices.send(
                "refile_declared", to=account.carrier, key=f"{pk}:{account.pk}", link=link, account=account, **shared
            )


JOBS: jobs.Functions = {"announce-refile": _announce_refile}
