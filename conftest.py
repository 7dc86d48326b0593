import os

import pytest
from django.conf import settings
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

pytest_plugins = [
    "portal.tests.fixtures",
    "portal.tests.browser",
    "portal.tests.cluster",
    "factors.tests.fixtures",
    "portal.tests.routes",
    "portal.tests.upgrade",
]

_DATABASES = {"db", "transactional_db", "upgraded"}
_SLOW_FIXTURES = {"chromium", "cluster", "demo", "live_server"}

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_modify_db_settings_parallel_suffix():
    """No suffix: each test process has its own folder and database, and real workers find SQLite's by its name."""


def pytest_itemcollected(item):
    if _SLOW_FIXTURES & set(item.fixturenames):
        item.add_marker("slow")


def pytest_collection_modifyitems(config, items):
    """The SQLite pass runs all but the `postgres` tests. The PostgreSQL pass adds those of its database alone."""

    def in_this_pass(item):
        if not settings.WANTS_POSTGRES:
            return not item.get_closest_marker("postgres")
        uses = set(item.fixturenames)
        return item.get_closest_marker("postgres") or (uses & _DATABASES and "chromium" not in uses)

    config.hook.pytest_deselected(items=[item for item in items if not in_this_pass(item)])
    items[:] = filter(in_this_pass, items)


def pytest_runtest_setup():
    if settings.WANTS_POSTGRES and not settings.ON_POSTGRES:
        pytest.skip(f"No PostgreSQL that may create databases at {settings.POSTGRES_URL}; set TEST_POSTGRES_URL.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"NO_SKIPS is set. {report.longrepr[-1]}"
    return report
