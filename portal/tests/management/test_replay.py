import pytest
import yaml

from portal.folders import ROOT
from portal.replay import runner
from portal.tests.processes import manage

GOOD = {"at": "2025-01-05 09:00", "do": "file", "pvuc": "40"}


@pytest.fixture
def replay(db, settings):
    settings.DEMO = True
    return lambda **keys: runner.run({"tariff": "bellsouth-ga", "steps": [GOOD], **keys})


@pytest.mark.parametrize("path", sorted(ROOT.glob("*/tests/scenarios/*.yaml")), ids=lambda path: path.name)
def test_every_scenario_passes(path, replay):
    results = dict(runner.run_file(path))
    assert results
    assert {name: mismatches for name, mismatches in results.items() if mismatches} == {}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"steps": [{**GOOD, "expect": {"effective": "2025-03-01"}}]}, "expected 2025-03-01, got 2025-02-01"),
        ({"steps": [{**GOOD, "expect": "refused"}]}, "expected a refusal"),
        ({"steps": [{**GOOD, "pvuc": "101"}]}, "step 1 (file at 2025-01-05 09:00): refused: PVUC must be from 0"),
        ({"steps": [{**GOOD, "do": "fly", "expect": "refused"}]}, "unknown action"),
        ({"steps": [{**GOOD, "colour": "red", "expect": "refused"}]}, "unknown key colour"),
        ({"steps": [{**GOOD, "expect": {"colour": "red"}}]}, "unknown result colour"),
        ({"steps": [GOOD, {**GOOD, "at": "2025-01-04 09:00"}]}, "earlier than the step before"),
        ({"steps": [{**GOOD, "at": "soon"}]}, "'soon' is not a time"),
        ({"steps": [{"at": GOOD["at"], "do": "check", "expect": {"pvuc3": "0"}}]}, "expected 0, got null"),
        ({"colour": "red"}, "unknown key colour"),
        ({"settings": {"colour": "red"}}, "unknown key colour"),
        ({"settings": {"window_days": 90}}, "could reach the next one"),
        ({"account": {"bill_day": 29}}, "from 1 to 28"),
        ({"tariff": "mars"}, "no preset “mars”"),
    ],
)
def test_a_wrong_result_or_an_unknown_word_fails(replay, keys, message):
    (mismatch,) = replay(**keys)
    assert message in mismatch


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "is empty"), (b"a: [", "not valid YAML"), (b"a: 1\na: 2", "given twice"), (b"a: \xe9", "not UTF-8")],
)
def test_a_file_that_cannot_be_read_is_named(tmp_path, content, message):
    (tmp_path / "s.yaml").write_bytes(content)
    ((_, [mismatch]),) = runner.run_file(tmp_path / "s.yaml")
    assert message in mismatch


@pytest.mark.slow
def test_the_command_counts_scenarios_and_leaves_no_data(tmp_path):
    scenarios = [{"tariff": "att-sd", "steps": [step]} for step in (GOOD, {**GOOD, "expect": "refused"})]
    (tmp_path / "s.yaml").write_text(yaml.safe_dump_all(scenarios))
    result = manage(tmp_path / "data", "replay", tmp_path / "s.yaml", DATABASE_URL="postgresql://127.0.0.1:1/none")
    assert (result.returncode, result.stdout.splitlines()[-1]) == (1, "1 passed, 1 failed")
    assert not (tmp_path / "data").exists()
