"""The report on verifications, their outcomes and their dollars."""

from collections import defaultdict
from decimal import Decimal

from factors.queries.stakes import SAVINGS, Factors, Move
from portal.hooks.reports import Column, Link, Report, Row, Table, column_sums, kept_until_a_change
from verification.models import Case
from verification.queries.outcomes import outcomes
from verification.rules.machine import STATES

_ADDED = Column("Added to a month's bill", "money")
_BY_OUTCOME = [Column("Outcome"), Column("Cases", "number"), _ADDED]
_EACH = [
    Column("Case"),
    Column("Account"),
    Column("Requested"),
    Column("Outcome"),
    Column("Filed", "percent"),
    Column("Ended with", "percent"),
    _ADDED,
]
_UNDECIDED = "Still open"
_ORDER = [STATES[state] for state in ("verified", "agreed", "audited", "zeroed", "withdrawn")] + [_UNDECIDED]


def _rows(year: int) -> list[Row]:
    cases = list(Case.objects.standing().filter(requested_on__year=year).with_rules().select_related("filing"))
    moves = [
        Move(case.account, Factors(case.filing.pvuc, case.filing.pvuc3), outcome.factors)
        for case, outcome in zip(cases, outcomes(cases), strict=True)
    ]
    rows: list[Row] = []
    for case, move, saved in zip(cases, moves, SAVINGS.only()(moves), strict=True):
        is_decided = case.state == "zeroed" or not case.is_open
        rows.append(
            [
                Link(case.number, case.get_absolute_url()),
                str(case.account),
                case.requested_on,
                case.get_state_display() if is_decided else _UNDECIDED,
                move.old.pvuc,
                move.new.pvuc if is_decided else None,
                0 - saved if is_decided and saved is not None else None,
            ]
        )
    return sorted(rows, key=lambda row: -abs(row[-1] or 0))


@kept_until_a_change
def _verifications(year: int, most: int | None) -> list[Table]:
    rows = _rows(year)
    dollars = defaultdict(list)
    for _, _, _, outcome, _, _, added in rows:
        dollars[outcome].append(added or Decimal(0))
    summed = [[outcome, len(dollars[outcome]), sum(dollars[outcome])] for outcome in _ORDER if outcome in dollars]
    listed = rows[:most]
    return [
        Table("By outcome", _BY_OUTCOME, summed, column_sums("Total", summed, _BY_OUTCOME), charted=1),
        Table("Each case", _EACH, listed, charted=len(_EACH) - 1, most_bars=5, left_out=len(rows) - len(listed)),
    ]


VERIFICATIONS = Report(
    "verifications",
    "Verifications",
    "Cases count in the year of their request. The dollars compare the factor that a case ended with and the one that"
    " was filed, on the account's latest usage. They are an estimate, and are blank where there is no usage.",
    _verifications,
)
