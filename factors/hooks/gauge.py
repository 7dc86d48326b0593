from collections.abc import Sequence
from datetime import date

from factors.queries import effects
from factors.services import timers
from portal.services.previews import Effect, Gauge


class FactorGauge(Gauge):
    """The factors of every day, before and after a correction."""

    def __init__(self, account_ids: Sequence[int], first_day: date) -> None:
        super().__init__(account_ids, first_day)
        self._before = effects.histories(account_ids)

    def add_difference(self, effect: Effect) -> None:
        for pk, after in effects.histories(self.account_ids).items():
            effect.add_factors(list(effects.differences(self._before[pk], after)))

    @staticmethod
    def catch_up(account_ids: Sequence[int]) -> None:
        timers.catch_up_each(account_ids)
