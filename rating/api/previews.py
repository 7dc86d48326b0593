"""What the API says of a batch: how its file was read, what stops it, and what rating it would bill."""

from datetime import date, datetime
from typing import Literal

from django.db.models import QuerySet
from ninja import Field, Schema

from portal.api.base import Money
from portal.api.reading import HowRead
from rating.models import Batch, Forecast, PeriodForecast
from rating.queries.batches import troubles_of
from rating.services import forecasts

# Not `Batch.State`, which the schema would give the same name as a dispute's.
BatchState = Literal["checking", "problems", "clean", "applied", "discarded", "withdrawn", "replaced"]


class BatchOut(Schema):
    id: int
    name: str = Field(alias="upload.name")
    sha256: str = Field(alias="upload.sha256")
    uploaded_at: datetime = Field(alias="upload.uploaded_at")
    state: BatchState = Field(description="`clean` is ready to rate, and `applied` is rated.")
    overlap: str
    inventory: str
    replaces: int | None = Field(alias="replaces_id")


class PeriodOut(Schema):
    account: int = Field(alias="account_id")
    first_day: date = Field(alias="period")
    previous: Money | None = Field(description="The total of the period before.")
    now: Money = Field(description="What was issued plus the draft.")
    if_added: Money | None
    if_replaced: Money | None
    rises_sharply: bool
    cause: str = Field(description="Why it could not be rated under one of the choices.")


class ForecastOut(Schema):
    id: int = Field(description="Send it as `seen`, to rate only if these figures still hold.")
    amount: Money = Field(alias="on_its_own", description="Of the file on its own.")
    overlaps: str = Field(alias="overlaps_in_words", description="The usage in force that it overlaps, if any.")
    inventories: list[str] = Field(description="Counts that need the answer `inventory`.")
    notes: list[str]
    periods: list[PeriodOut]

    @staticmethod
    def resolve_periods(forecast: Forecast) -> QuerySet[PeriodForecast]:
        return forecast.periods.order_by("account", "period")


class TroubleOut(Schema):
    account: int = Field(alias="account_id")
    first_day: date = Field(alias="period")
    cause: str


class UnknownCode(Schema):
    kind: str = Field(description="`CIC` or `trunk group`.")
    code: str
    calls: int
    minutes: str


class Preview(BatchOut):
    busy: bool = Field(description="It is being checked, forecast or rated. Ask again until this is false.")
    problems: list[str] = Field(description="All that stops it.")
    question: str = Field(description="About how to read the file. Blank if there is none.")
    answer_with: str = Field(description="The flags that answer it. Send each as a field: --all-ip is all_ip.")
    hints: list[str] = Field(description="Columns that seem to be the wrong ones.")
    report: HowRead | None
    rows: int | None
    accounts: int | None
    elements: dict[str, str] = Field(description="The quantity of each.")
    notes: list[str]
    outcomes: dict[str, int] = Field(description="Of call detail: where every row went.")
    unknown: list[UnknownCode] = Field(description="Of call detail: the codes that are on no account.")
    forecast: ForecastOut | None = Field(description="For a clean file.")
    troubles: list[TroubleOut] = Field(description="Once it is rated: the bill periods that have no draft, and why.")


class Previewed:
    """A batch with the fields of `Preview`. Making one starts a new forecast if the last is out of date."""

    def __init__(self, batch: Batch) -> None:
        stored = batch.preview
        self._batch = batch
        self.busy = batch.job is not None and batch.job.is_active
        self.forecast: Forecast | None = None
        if batch.state == Batch.State.CLEAN and not self.busy:
            forecast = forecasts.request(batch)
            self.forecast = forecast if forecast.is_ready else None
            self.busy = not forecast.is_ready
        self.question, self.answer_with = stored.get("question", ""), stored.get("answer_with", "")
        self.hints, self.notes = stored.get("hints", []), stored.get("notes", [])
        self.report, self.rows, self.accounts = stored.get("report"), stored.get("rows"), stored.get("accounts")
        self.elements, self.outcomes = dict(stored.get("elements", ())), dict(stored.get("outcomes", ()))
        self.unknown = [
            UnknownCode(kind=kind, code=code, calls=calls, minutes=minutes.replace(",", ""))
            for kind, code, calls, minutes in stored.get("unknown", ())
        ]
        self.troubles = list(troubles_of(batch)) if batch.stands else []

    def __getattr__(self, name: str) -> object:
        return getattr(self._batch, name)
