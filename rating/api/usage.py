"""Usage in the API: upload a file, read its preview, and rate it."""

from typing import Literal

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Status, UploadedFile
from ninja.pagination import paginate

from portal.access import Request
from portal.api.base import Id, Paged, Strict, answers
from portal.api.idempotency import Key, once
from portal.api.reading import ReadingIn
from portal.refusals import Refused
from rating.api.access import BillingToken
from rating.api.previews import BatchOut, Preview, Previewed
from rating.files.layouts import USAGE
from rating.models import Batch
from rating.services import batches

router = Router(tags=["Usage"], auth=BillingToken())


class UsageIn(ReadingIn):
    inventory: Literal["", "once", "add"] = Field(
        "", description="Whether a monthly count that is listed on three or more days counts once, or adds up."
    )
    replaces: Id | None = Field(None, description="A batch that this file takes the place of, whole.")


class RateIn(Strict):
    overlap: Literal["", "replace", "add"] = Field("", description="Needed if the file overlaps usage in force.")
    seen: Id | None = Field(None, description="The id of the forecast that you read.")


def _batch(pk: int) -> Batch:
    return get_object_or_404(Batch.objects.select_related("upload", "job"), pk=pk)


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
def batch_list(request: Request, state: Batch.State | None = None) -> QuerySet[Batch]:
    """Needs the scope `bill`."""
    found = Batch.objects.select_related("upload").defer("preview").order_by("-pk")
    return found if state is None else found.filter(state=state)


@router.post("/usage", response=answers(Preview, 202), summary="Upload a usage file", url_name="batches")
def upload_usage(request: Request, stated: Form[UsageIn], key: Key, file: File[UploadedFile]) -> Status[Previewed]:
    """Needs the scope `bill`. It is checked, and nothing is billed. A file that is rated already gives its batch."""

    def upload() -> int:
        said, replaces = stated.as_mappings([USAGE]), _replaced(stated.replaces)
        return batches.upload(file, by=request.user, replaces=replaces, inventory=stated.inventory, flags=said).pk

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
