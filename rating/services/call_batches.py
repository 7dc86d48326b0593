"""What can be done with a batch of calls, beyond what can be done with any batch."""

from collections.abc import Mapping

from django.db import transaction

from factors.files.calls.routes import Route
from factors.models import Study
from factors.rules.quarters import Quarter
from factors.services import studies
from portal import trail
from portal.access import require_staff
from portal.formats import count
from portal.models import Carrier, User
from portal.refusals import Refused
from rating.models import Batch, CallDetail
from rating.services import batches, call_files, call_options


def _open_to_answers(batch: Batch, by: User) -> CallDetail:
    require_staff(by)
    trail.lock(None)
    detail = CallDetail.objects.select_related("batch__job").get(batch=batch)
    if not detail.batch.is_pending:
        raise Refused(f"{batch} is no longer waiting for answers. To bill its calls otherwise, replace it.")
    if detail.batch.job and detail.batch.job.is_active:
        raise Refused("The file is being checked again. Answer when that is done.")
    return detail


@transaction.atomic
def assign(batch: Batch, answers: Mapping[Route, Carrier | None], *, by: User, keep: bool = False) -> Batch:
    """Say whose these routes' calls are, or with None that they are not access traffic, and check the file again.

    That holds for this file. With `keep`, which takes an admin, it holds for later ones too.
    """
    detail = _open_to_answers(batch, by)
    said = {Route(kind, value): carrier for kind, value, carrier in detail.answers}
    for route, carrier in answers.items():
        if carrier and not carrier.accounts.filter(tariff=detail.tariff).exists():
            raise Refused(f"{carrier} has no account under {detail.tariff}.")
        said[route] = carrier.pk if carrier else None
        trail.record("calls assigned", batch, carrier=None, by=by, route=str(route), to=carrier or "not access traffic")
        if keep:
            call_options.tie(route, carrier, by=by)
    detail.answers = [[*route, carrier] for route, carrier in said.items()]
    detail.save(update_fields=["answers"])
    return batches.check(batch, by=by)


@transaction.atomic
def forget_answers(batch: Batch, *, by: User) -> Batch:
    """Take back what was said of this file's routes and unreadable rows."""
    detail = _open_to_answers(batch, by)
    detail.answers, detail.set_aside_because, detail.set_aside_rows = [], "", None
    detail.save(update_fields=["answers", "set_aside_because", "set_aside_rows"])
    trail.record("answers about calls taken back", batch, carrier=None, by=by)
    return batches.check(batch, by=by)


@transaction.atomic
def set_aside(batch: Batch, *, reason: str, by: User) -> Batch:
    """Leave the rows that the preview found unreadable unbilled, on the record, and check the file again."""
    detail = _open_to_answers(batch, by)
    rows = detail.batch.preview.get("stopped_by_rows")
    if not rows:
        raise Refused("No unreadable row stops this file.")
    if not reason.strip():
        raise Refused(f"Say why the {count(rows, 'row')} can go unbilled.", field="reason")
    detail.set_aside_because, detail.set_aside_rows = reason.strip(), rows
    detail.save(update_fields=["set_aside_because", "set_aside_rows"])
    trail.record("unreadable rows set aside", batch, carrier=None, by=by, rows=rows, reason=detail.set_aside_because)
    return batches.check(batch, by=by)


def study_for_pvut(batch: Batch, quarter: Quarter, *, by: User) -> Study:
    """Study this file with the tariff's other files of calls that stand and reach into the quarter."""
    own = CallDetail.objects.get(batch=batch)
    others = CallDetail.objects.filter(tariff=own.tariff, batch__state=Batch.State.APPLIED).select_related(
        "batch__upload"
    )
    details = [own, *(each for each in others if each != own and _reaches_into(each.batch, quarter))]
    return studies.for_pvut(
        own.tariff,
        [each.batch.upload for each in details],
        quarter=quarter,
        direction=own.direction or "originating",
        not_access={route for each in details for route in call_files.not_access(each)},
        directions={str(each.batch.upload_id): each.direction for each in details if each.direction},
        by=by,
    )


def _reaches_into(batch: Batch, quarter: Quarter) -> bool:
    first, last = batch.preview["days"]
    return bool(first <= str(quarter.last_day) and str(quarter.first_day) <= last)
