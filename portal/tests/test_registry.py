import re

import pytest

from portal import jobs
from portal.folders import ROOT
from portal.models import Job
from portal.registry import Names
from portal.services import imports
from portal.tests.test_moved import APPS


def test_every_job_that_the_code_starts_is_registered():
    started = 0
    for path in (path for app in APPS for path in (ROOT / app).rglob("*.py") if "tests" not in path.parts):
        for function in re.findall(r"jobs\.start\(([\w.]+)", path.read_text()):
            module = vars(jobs.FUNCTIONS.find(".".join(path.relative_to(ROOT).with_suffix("").parts)))
            name, _, attribute = function.partition(".")
            code = getattr(module[name], attribute) if attribute else module[name]
            assert "." not in jobs.FUNCTIONS.name_of(code), (path, function)
            started += 1
    assert started >= 10


def test_every_importer_is_registered():
    def kinds(base):
        for kind in base.__subclasses__():
            yield kind
            yield from kinds(kind)

    public = [kind for kind in kinds(imports.Importer) if not kind.__name__.startswith("_")]
    assert sorted(map(imports.IMPORTERS.name_of, public)) == [
        "carriers",
        "factor-history",
        "factor-history-with-piu",
        "factors",
        "factors-with-piu",
        "rates",
    ]


def a_programs_own_job(progress, pk):
    Job.objects.filter(pk=pk).update(error="It ran.")


def test_a_programs_own_function_runs_under_its_dotted_name(db):
    other = Job.objects.create(function="other", arguments={})
    job = jobs.start(a_programs_own_job, pk=other.pk)
    jobs.run_waiting()
    assert (Job.objects.get(pk=other.pk).error, jobs.latest(a_programs_own_job)) == ("It ran.", job)


def test_a_name_is_given_once():
    names = Names()
    names.register({"job": min}, {"job": min})
    with pytest.raises(ValueError, match="registered twice"):
        names.register({"job": max})
