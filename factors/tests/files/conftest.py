from argparse import ArgumentParser
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from json import loads
from types import SimpleNamespace

import pytest

from factors.management import study


@pytest.fixture
def command(tmp_path):
    """Runs `study --json` on paths or contents. `error` is why it would exit with 1."""

    def run(*files, flags=""):
        paths = []
        for number, file in enumerate(files):
            if isinstance(file, (str, bytes)):
                content, file = file, tmp_path / f"calls-{number}.csv"
                file.write_bytes(content.encode() if isinstance(content, str) else content)
            paths.append(str(file))
        study.add_arguments(parser := ArgumentParser())
        words = [word.replace("~", " ") for word in flags.split()]
        options = parser.parse_args([*paths, "--state", "GA", "--quarter", "2026Q3", "--json", *words])
        printed, told, error = StringIO(), StringIO(), ""
        try:
            with redirect_stdout(printed), redirect_stderr(told):
                study.run(options)
        except SystemExit as stop:
            error = stop.code
        counts = loads(printed.getvalue() or '{"factor": null}')
        return SimpleNamespace(**counts, **counts.get("excluded", {}), told=told.getvalue(), error=error)

    return run
