"""Usage in the API: upload usage or call detail, read its preview, and rate it."""

from typing import Literal

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Status, UploadedFile
from ninja.pagination import paginate

from factors.files.calls.layouts import OWN_CALLS
from portal.access import Request
from portal.api.base import Id, Paged, Strict, answers
from portal.api.idempotency import Key, once
from portal.api.reading import CallReadingIn, ReadingIn, Text, texts
from portal.refusals import Refused, Unavailable
from portal.tables.mappings import Mappings, from_stored
from rating.api.access import BillingToken
from rating.api.previews import BatchOut, BatchState, Preview, Previewed
from rating.files.layouts import USAGE
from rating.management import call_flags
from rating.models import Batch
from rating.services import batches

router = Router(tags=["Usage"], auth=BillingToken())


class UsageIn(ReadingIn):
    inventory: Literal["", "once", "add"] = Field(
        "", description="Whether a monthly count that is listed on three or more days counts once, or adds up."
    )
    replaces: Id | None = Field(None, description="A batch that this file takes the place of, whole.")


class CallsIn(CallReadingIn):
    state: Text = Field(min_length=1, description="Whose tariff bills the calls, such as GA.")
    tariff: Text = Field("", description="Its name, if the state has several.")
    element: list[Text] = texts("A per-minute element that every call takes. With none, those of the last such file.")
    originating_element: list[Text] = texts("One that originating calls take.")
    terminating_element: list[Text] = texts("One that terminating calls take.")
    direction: Literal["", "originating", "terminating"] = Field("", description="Of the calls that state none.")
    assign: list[Text] = texts("CODE=ACNA: whose the calls of an unknown CIC or trunk group are.")
    not_access: list[Text] = texts("A CIC or trunk group whose calls are not billed.")
    set_aside: Text = Field("", description="Why unreadable rows go unbilled. Without it they stop the file.")
    replaces: Id | None = Field(None, description="A batch that this file takes the place of, whole.")


class RateIn(Strict):
    overlap: Literal["", "replace", "add"] = Field("", description="Needed if the file overlaps usage in force.")
    seen: Id | None = Field(None, description="The id of the forecast that you read.")


def _batch(pk: int) -> Batch:
    return get_object_or_404(Batch.objects.select_related("upload", "job"), pk=pk)


def _require_read_as_said(started: Batch, said: Mappings) -> None:
    """A check that is under way does not start again for new answers."""
    if started.is_pending and from_stored(started.preview.get("flags", {})) != said:
        raise Unavailable(f"{started} is this file, and is being checked with other answers. Send this again shortly.")


def _replaced(pk: int | None) -> Batch | None:
    if pk is None:
        return None
    if found := Batch.objects.filter(pk=pk).first():
        return found
    raise Refused(f"There is no batch {pk}.", field="replaces")


@router.get(
    "/usage", response=answers(list[BatchOut]), summary="List batches of usage, newest first", url_name="batches"
)
@paginate(Paged)
def batch_list(request: Request, state: BatchState | None = None) -> QuerySet[Batch]:
    """Needs the scope `bill`."""
    found = Batch.objects.select_related("upload").defer("preview").order_by("-pk")
    return found if state is None else found.filter(state=state)


@router.post("/usage", response=answers(Preview, 202), summary="Upload a usage file", url_name="batches")
def upload_usage(request: Request, stated: Form[UsageIn], key: Key, file: File[UploadedFile]) -> Status[Previewed]:
    """Needs the scope `bill`. It is checked, and nothing is billed. A file that is rated already gives its batch."""

    def upload() -> int:
        said, replaces = stated.as_mappings([USAGE]), _replaced(stated.replaces)
        started = batches.upload(file, by=request.user, replaces=replaces, inventory=stated.inventory, flags=said)
        _require_read_as_said(started, said)
        return started.pk

    return Status(202, Previewed(_batch(once(request, key, upload, stated=stated, files=[file]))))


@router.post("/calls", response=answers(Preview, 202), summary="Upload the Company's call detail")
def upload_calls(request: Request, stated: Form[CallsIn], key: Key, file: File[UploadedFile]) -> Status[Previewed]:
    """Needs the scope `bill`. It becomes a batch under `/usage`, like any other."""

    def upload() -> int:
        calls = call_flags.read_flags(stated.model_dump() | {"state": stated.state.upper()})
        said, replaces = stated.as_mappings([OWN_CALLS]), _replaced(stated.replaces)
        started = batches.upload(file, by=request.user, replaces=replaces, flags=said, calls=calls)
        _require_read_as_said(started, said)
        return started.pk

    return Status(202, Previewed(_batch(once(request, key, upload, stated=stated, files=[file]))))


@router.get("/usage/{int:id}", response=answers(Preview), summary="A batch's preview")
def batch(request: Request, id: int) -> Previewed:
    """Needs the scope `bill`."""
    return Previewed(_batch(id))


@router.post("/usage/{int:id}/check", response=answers(Preview, 202), summary="Check a batch again")
def check_batch(request: Request, id: int, key: Key) -> Status[Previewed]:
    """Needs the scope `bill`. For a file that is not yet rated, as after a missing rate has been added."""
    found = _batch(id)
    return Status(202, Previewed(_batch(once(request, key, lambda: batches.check(found, by=request.user).pk))))


@router.post("/usage/{int:id}/rate", response=answers(Preview, 202), summary="Rate a clean batch into drafts")
def rate_batch(request: Request, id: int, key: Key, stated: RateIn = RateIn()) -> Status[Previewed]:  # noqa: B008 (never changed)
    """Needs the scope `bill`. The drafts are ready when the batch is no longer `busy`."""
    found = _batch(id)

    def rate() -> int:
        return batches.apply(found, by=request.user, overlap=stated.overlap, ask=True, seen=stated.seen).pk

    return Status(202, Previewed(_batch(once(request, key, rate, stated=stated))))


@router.post("/usage/{int:id}/discard", response=answers(Preview), summary="Discard a batch that is not rated")
def discard_batch(request: Request, id: int, key: Key) -> Previewed:
    """Needs the scope `bill`."""
    found = _batch(id)

    def discard() -> int:
        if found.stands:
            raise Refused(f"{found} is rated. Replace it with another file, or withdraw it on its page.")
        batches.discard(found, by=request.user, unless_rated=True)
        return found.pk

    return Previewed(_batch(once(request, key, discard)))
