"""All that `factors` hands to the apps below it."""

from factors.files import layouts
from factors.files.calls.layouts import CALLS
from factors.files.studies.subscriptions import SUBSCRIPTIONS
from factors.hooks import (
    agenda,
    coverage,
    cures,
    demo,
    integrity,
    metrics,
    pack,
    reports,
    scenario,
    scenario_corrections,
    search,
    season,
)
from factors.hooks.gauge import FactorGauge
from factors.services import calendar, drafts, flags, importers, packs, reminders, study_job, tariffs, timers, waivers
from portal import jobs
from portal.demo.history import CALENDAR, HISTORIES, Calendar
from portal.hooks.agenda import DATES, ITEMS, STEPS
from portal.hooks.integrity import RECORD_CHECKS
from portal.hooks.layouts import TEMPLATES
from portal.hooks.metrics import METRICS
from portal.hooks.reports import REPORTS
from portal.hooks.search import FINDERS
from portal.hooks.sweep import SWEEPS
from portal.replay.vocabulary import ACTIONS, CHECKS, SETUPS
from portal.services import imports
from portal.services.corrections import CURES
from portal.services.previews import GAUGES
from portal.services.signals import files_sealed


def register() -> None:
    ITEMS.register(agenda.items, season.items)
    DATES.register(agenda.dates)
    STEPS.register(agenda.steps)
    FINDERS.register(search.find, season.find)
    REPORTS.register(reports.PUNCTUALITY)
    packs.PARTS.register(*pack.PARTS)
    coverage.declare()
    RECORD_CHECKS.register(integrity.problems, season.problems)
    METRICS.register(metrics.OVERDUE_TIMERS)
    TEMPLATES.register(CALLS, SUBSCRIPTIONS, layouts.CARRIERS, layouts.FACTORS, layouts.HISTORY)
    TEMPLATES.register(layouts.FACTORS_WITH_PIU, layouts.HISTORY_WITH_PIU)

    files_sealed.connect(drafts.on_seal)
    CURES.register(cures.BY_NAME)
    GAUGES.register(FactorGauge)
    SWEEPS.register(timers.sweep, flags.sweep)
    timers.HANDLERS.register({calendar.TIMER: calendar.on_milestone, waivers.TIMER: waivers.on_day})
    jobs.FUNCTIONS.register(packs.JOBS, reminders.JOBS, study_job.JOBS, tariffs.JOBS)
    imports.IMPORTERS.register(
        {
            "carriers": importers.CarrierFile,
            "factor-history": importers.HistoryFile,
            "factors": importers.BulkFile,
            "factor-history-with-piu": importers.HistoryFileWithPiu,
            "factors-with-piu": importers.BulkFileWithPiu,
        }
    )

    HISTORIES.register(demo.history)
    CALENDAR.register(Calendar(demo.start_day, demo.next_window))
    SETUPS.register(scenario.SETUP)
    ACTIONS.register(*scenario.ACTIONS, *scenario_corrections.ACTIONS)
    CHECKS.register(scenario.CHECK)
