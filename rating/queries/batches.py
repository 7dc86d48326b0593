"""How a batch relates to the others, and to the drafts."""

from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.models import Upload
from rating.models import Batch, Forecast, Trouble


def twins_of(upload: Upload) -> QuerySet[Batch]:
    """The batches of a file with the same name and bytes."""
    return Batch.objects.filter(upload__sha256=upload.sha256, upload__name=upload.name)


def replaced_twin(batch: Batch) -> Batch | None:
    """The same file's earlier batch, if that was replaced whole and the file has not been rated since."""
    rated_or_replaced = Q(sequence__isnull=False) | Q(state=Batch.State.REPLACED)
    latest = twins_of(batch.upload).filter(rated_or_replaced).last()
    return latest if latest and latest.replaced_by_id else None


class ReplacedRows(NamedTuple):
    by: Batch
    what: str


def replaced_rows(batch: Batch) -> list[ReplacedRows]:
    """The later files that stand and replace rows of this one, as their previews showed."""
    later = Forecast.objects.filter(
        batch__state=Batch.State.APPLIED, batch__overlap=Batch.Overlap.REPLACE, batch__sequence__gt=batch.sequence
    )
    found = []
    for forecast in later.select_related("batch").defer("batch__preview").order_by("batch__sequence"):
        for file in forecast.overlapped:
            if file["batch"] == batch.pk:
                found.append(ReplacedRows(forecast.batch, file["what"]))
    return found


def troubles_of(batch: Batch) -> QuerySet[Trouble]:
    """The bill periods that have usage from this file and cannot be rated."""
    return Trouble.objects.filter(Exists(batch.usage.filter(account=OuterRef("account"), period=OuterRef("period"))))


def inventory_answer(batch: Batch) -> Batch.Inventory | None:
    """The file's own answer about daily inventories, or else one that it took over from another file."""
    inherited = batch.usage.exclude(inherited_inventory="").values_list("inherited_inventory", flat=True)
    answer = batch.inventory or inherited.first()
    return Batch.Inventory(answer) if answer else None
