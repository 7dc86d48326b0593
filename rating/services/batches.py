"""A usage file from upload to drafts, and back out again. Nothing is applied until all of it is clean.

`upload` starts a job that checks the file and forecasts its effect. `apply` makes it stand, and `withdraw` or a
replacement ends that. Each of those starts a job that brings the drafts up to date. In order:

1. `upload`, then the job `_check`: `checking.check_file` stores daily sums, and `forecasts` shows their effect.
2. `apply`, then the job `drafts.redraft`: `usage.settle` finds what counts, and `Rater` prices it into drafts.
3. `drafts.issue` turns a draft into a statement.
"""

from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import Max

from portal import jobs, trail
from portal.access import require_staff
from portal.files import store
from portal.formats import count, quoted
from portal.models import User
from portal.refusals import Refused
from portal.services import mappings
from portal.tables.mappings import Mappings, as_stored, from_stored
from portal.tables.reading import NeedsAnswer
from rating.models import Batch, Forecast
from rating.queries.batches import replaced_twin, twins_of
from rating.services import call_options, changes, checking, forecasts
from rating.services.call_options import CallsOptions

_State = Batch.State


class NeedsChoice(Refused):
    """The file may bill minutes twice, and nobody has chosen whether it replaces usage in force or adds to it."""


def upload(
    file: "File[Any]",
    *,
    by: User,
    replaces: Batch | None = None,
    overlap: str = "",
    inventory: str = "",
    again: bool = False,
    flags: Mappings | None = None,
    calls: CallsOptions | None = None,
) -> Batch:
    """Store a usage file and start checking it. The same file under the same name gives the batch that it has.

    A batch that stands is returned unchanged. The file gets a new one with `again`, or if it is to be rated with an
    `overlap` answer that none of its standing batches has. `inventory` is as for `decide`, and `flags` say
    how to read it. With `calls` it is the Company's call detail, as is any file that replaces such a one.
    """
    require_staff(by)
    _require_known_answers(overlap=overlap, inventory=inventory)
    calls = calls or (call_options.of_batch(replaces) if replaces else None)
    if calls:
        calls.check()
    kept = store.keep(file, carrier=None, by=by)
    with transaction.atomic():
        trail.lock(None)
        twins = call_options.billed_alike(twins_of(kept), calls)
        standing = twins.filter(state=_State.APPLIED)
        if overlap:
            standing = standing.filter(overlap=overlap)
        if replaces:
            _require_replaceable(Batch.objects.get(pk=replaces.pk))
        elif not again and (rated_before := standing.last()):
            return rated_before

        batch = twins.filter(state__in=Batch.PENDING, replaces=replaces).first()
        if batch is None:
            batch = Batch.objects.create(upload=kept, replaces=replaces, inventory=inventory)
        elif inventory:
            batch.inventory = inventory
            batch.save(update_fields=["inventory"])
        if calls:
            call_options.store(batch, calls, by=by)
        trail.record("usage uploaded", batch, carrier=None, by=by, name=kept, sha256=kept.sha256, replaces=replaces)
        return check(batch, by=by, flags=flags)


@transaction.atomic
def check(batch: Batch, *, by: User, flags: Mappings | None = None) -> Batch:
    """Check a file that is not yet rated again, as after adding a missing rate."""
    batch = _locked(batch, by)
    if batch.is_pending and not (batch.job and batch.job.is_active):
        stored_flags = batch.preview.get("flags", {}) if flags is None else as_stored(flags)
        batch.state, batch.preview = _State.CHECKING, {"flags": stored_flags}
        batch.job = jobs.start(_check, pk=batch.pk)
        batch.save()
    return batch


@transaction.atomic
def read_again(batch: Batch, answers: mappings.Answers, *, by: User) -> Batch:
    """Keep the answers about how to read a file, and check it again. One that stands gets a replacement to rate."""
    batch = _locked(batch, by)
    if batch.job and batch.job.is_active:
        raise Refused("The file is still being worked through. Save again in a moment.")
    mappings.keep(answers, None, by=by)
    if not batch.is_pending:
        _require_replaceable(batch)
        calls = call_options.of_batch(batch)
        batch = Batch.objects.create(upload=batch.upload, replaces=batch, inventory=batch.inventory)
        if calls:
            call_options.store(batch, calls, by=by)
    trail.record("usage read again", batch, carrier=None, by=by, replaces=batch.replaces)
    return check(batch, by=by, flags={})


def _check(progress: jobs.Progress, pk: int) -> None:
    batch = Batch.objects.get(pk=pk)
    if batch.state != _State.CHECKING:
        return
    still_checking = Batch.objects.filter(pk=pk, state=_State.CHECKING)
    flags = batch.preview.get("flags", {})
    try:
        checked = checking.check_file(batch, progress, from_stored(flags))
    except NeedsAnswer as question:
        asked = {"problems": [str(question)], "question": str(question), "answer_with": question.flags}
        still_checking.update(state=_State.PROBLEMS, preview={**asked, "flags": flags})
        return
    except Refused:
        still_checking.update(state=_State.PROBLEMS)
        raise
    inventories = []
    if not checked.problems:
        inventories = forecasts.work_out(batch, progress, checked).inventories
    problems = checked.problems or inventories
    still_checking.update(
        state=_State.PROBLEMS if problems else _State.CLEAN,
        preview={**checked.preview, "problems": problems, "asks_about_inventory": bool(inventories), "flags": flags},
        fingerprint=checked.fingerprint,
    )


@transaction.atomic
def apply(batch: Batch, *, by: User, overlap: str = "", ask: bool = False, seen: int | None = None) -> Batch:
    """Make a clean file stand, in place of any that it replaces, and start rating it into drafts.

    `overlap` is `replace` or `add`. With neither, a file that overlaps usage in force adds to it, unless `ask` is set
    or it repeats a quantity on record: then this raises `NeedsChoice`. So it does, without `ask`, for a file that was
    once replaced whole. `seen` is the id of the forecast that the user read. Asking again with the same answer changes
    nothing, beyond resuming a run that failed.
    """
    _require_known_answers(overlap=overlap)
    batch = _locked(batch, by)
    if batch.stands:
        if overlap and batch.overlap and overlap != batch.overlap:
            raise _answered_otherwise(batch)
        changes.resume()
        return batch
    if batch.state != _State.CLEAN:
        raise Refused(f"Only a clean file can be rated, and this one is marked “{batch.get_state_display()}”.")
    originals = batch.originals
    for original in originals:
        _require_replaceable(original)
    if not (overlap or ask or originals) and (twin := replaced_twin(batch)):
        raise NeedsChoice(f"It is the same file as {twin}, and {_how_it_ended(twin)}.", field="overlap")
    forecast = _forecast(batch, seen)
    if forecast.inventories:
        raise Refused(f"{forecast.inventories[0]} Say whether such a count counts once or adds up.")
    if forecast.overlapped and not overlap:
        _require_no_choice_needed(forecast, ask)
        overlap = Batch.Overlap.ADD

    for original in originals:
        original.state, original.replaced_by = _State.REPLACED, batch
        original.save()
        trail.record("usage replaced", original, carrier=None, by=by, replaced_by=batch)
    batch.state, batch.overlap = _State.APPLIED, overlap
    batch.preview["amount"] = forecast.on_its_own
    batch.sequence = Batch.objects.aggregate(last=Max("sequence", default=0))["last"] + 1
    batch.job = changes.redraft_batches([batch, *originals])
    batch.save()
    rows = batch.preview["rows"]
    trail.record("usage applied", batch, carrier=None, by=by, rows=rows, overlap=overlap, inventory=batch.inventory)
    return batch


def _forecast(batch: Batch, seen: int | None) -> Forecast:
    forecast = forecasts.current(batch)
    if seen is not None and (forecast is None or forecast.pk != seen):
        raise Refused(
            "The usage, rates, factors or statements of these accounts changed after you opened this page, so nothing"
            " was done. Read the new figures, then try again."
        )
    return forecast if forecast and forecast.is_ready else forecasts.work_out(batch, jobs.Progress())


def _require_no_choice_needed(forecast: Forecast, ask: bool) -> None:
    if ask or forecast.repeats:
        repeats = " It repeats quantities that are on record." if forecast.repeats else ""
        raise NeedsChoice(
            f"This file overlaps {forecast.overlaps_in_words}.{repeats} Choose whether it replaces those rows or adds"
            " to them.",
            field="overlap",
        )


@transaction.atomic
def decide(batch: Batch, *, by: User, overlap: str = "", inventory: str = "", unless_rated: bool = False) -> Batch:
    """Give or change the answers about a file, and check or rate it again.

    `overlap` is `replace` or `add`. `inventory` says whether a monthly count that is listed on three or more days
    counts `once` or does `add` up. A blank leaves an answer as it is. `unless_rated` is for a user who saw the file
    before it was rated.
    """
    _require_known_answers(overlap=overlap, inventory=inventory)
    batch = _locked(batch, by)
    if batch.has_ended:
        raise Refused(f"{_how_it_ended(batch)}, so there is nothing to decide.")
    if overlap and batch.is_pending:
        raise Refused("Choose between replacing and adding when you rate the file.", field="overlap")
    answers = overlap or batch.overlap, inventory or batch.inventory
    if answers == (batch.overlap, batch.inventory):
        return batch
    if unless_rated and batch.stands:
        raise _answered_otherwise(batch)
    batch.overlap, batch.inventory = answers
    trail.record("usage decided", batch, carrier=None, by=by, overlap=batch.overlap, inventory=batch.inventory)
    if batch.stands:
        batch.job = changes.redraft_batches([batch])
    batch.save()
    return check(batch, by=by)


@transaction.atomic
def withdraw(batch: Batch, *, reason: str, by: User, seen: int | None = None) -> Batch:
    """Take a rated file back, before or after issue. The rows that it overlapped count again.

    What was issued from it gets draft adjustments. `seen` is as for `apply`.
    """
    batch = _locked(batch, by)
    if batch.is_pending:
        raise Refused(f"{batch} has not been rated, so nothing of it is billed. Discard it instead.")
    if not batch.stands:
        raise Refused(f"{_how_it_ended(batch)}, and a file is withdrawn or replaced only once.")
    if not reason.strip():
        raise Refused("Say why the file is withdrawn.", field="reason")
    if seen is not None:
        _forecast(batch, seen)
    batch.state, batch.withdrawn_because = _State.WITHDRAWN, reason
    batch.job = changes.redraft_batches([batch])
    batch.save()
    trail.record("usage withdrawn", batch, carrier=None, by=by, reason=reason)
    return batch


@transaction.atomic
def discard(batch: Batch, *, by: User, unless_rated: bool = False) -> None:
    """Drop a file from which nothing has been issued. `unless_rated` is as for `decide`."""
    batch = _locked(batch, by)
    if batch.has_ended:
        return
    if unless_rated and batch.stands:
        raise Refused(f"{batch} was rated after you opened this page, so it was not discarded. Withdraw it instead.")
    if issued := batch.statements.count():
        raise Refused(f"{batch} is behind {count(issued, 'issued statement')}. Withdraw it instead, to credit them.")
    batch.state, batch.job = _State.DISCARDED, changes.redraft_batches([batch])
    batch.save()
    trail.record("usage discarded", batch, carrier=None, by=by)


def _locked(batch: Batch, by: User) -> Batch:
    require_staff(by)
    trail.lock(None)
    return Batch.objects.get(pk=batch.pk)


def _require_replaceable(original: Batch) -> None:
    if original.has_ended:
        instead = f"Replace {original.replaced_by} instead" if original.replaced_by else "Upload the file under Usage"
        raise Refused(f"{_how_it_ended(original)}, and a file is replaced only once. Nothing was changed. {instead}.")


def _answered_otherwise(batch: Batch) -> Refused:
    return Refused(
        f"{batch} has been rated already, with another answer, so yours was not taken. To give it, choose Change beside"
        " the decision on the batch's page."
    )


def _how_it_ended(batch: Batch) -> str:
    if batch.replaced_by:
        return f"{batch} has been replaced by {batch.replaced_by}"
    return f"{batch} has been {batch.get_state_display().lower()}"


def _require_known_answers(*, overlap: str = "", inventory: str = "") -> None:
    if overlap and overlap not in Batch.Overlap.values:
        raise Refused(f"{quoted(overlap)} is not replace or add.", field="overlap")
    if inventory and inventory not in Batch.Inventory.values:
        raise Refused(f"{quoted(inventory)} is not once or add.", field="inventory")


JOBS: jobs.Functions = {"check-usage": _check}
