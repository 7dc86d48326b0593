"""Jobs and workers that die, under `run`."""

import os
import signal
import socket
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests

from portal.tests.cluster import children
from portal.tests.processes import manage, portal, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")]


def start_jobs(site, *calls):
    program = "from portal import jobs; from portal.tests.runtime import crashing\n"
    done = manage(site.folder, "shell", "-c", program + "\n".join(f"jobs.start(crashing.{call})" for call in calls))
    assert done.returncode == 0, done.stderr


def states(site):
    with closing(sqlite3.connect(site.folder / "portal.sqlite3")) as database:
        return database.execute("SELECT state, tries FROM portal_job WHERE function LIKE '%crashing%'").fetchall()


def job_worker(site):
    return next(pid for pid in children(site.process) if b"worker\0jobs" in Path(f"/proc/{pid}/cmdline").read_bytes())


def test_a_job_that_kills_its_process_harms_nothing_else_and_ctrl_c_is_quiet(tmp_path):
    broker = tmp_path / "data" / "broker"
    (broker / "control").mkdir(parents=True)
    for name in ("1_a.timers.msg", "1_a.jobs.msg", "control/timers.exchange", "control/jobs.exchange"):
        (broker / name).touch()
    (broker / "2_a.jobs.msg").write_bytes(b"\0" * 100)

    with portal(tmp_path / "data", "run", SWEEP_SECONDS=1) as site:
        start_jobs(site, f"wait_for, path='{tmp_path}/go'", "die")
        wait_until(lambda: states(site)[1][1] >= 2 or site.process.poll(), "the job has died and is tried again")
        (tmp_path / "go").touch()
        wait_until(lambda: states(site)[0] == ("done", 1) or site.process.poll(), "the job beside it is done")
        assert requests.get(f"{site.url}/sign-in/").ok
        with closing(sqlite3.connect(site.folder / "portal.sqlite3", timeout=30)) as database, database:
            database.execute("DELETE FROM portal_job")

        os.kill(job_worker(site), signal.SIGKILL)
        start_jobs(site, f"wait_for, path='{tmp_path}/never'")
        wait_until(lambda: states(site) == [("running", 1)], "a new worker has the job")
        said = site.output
        with socket.create_connection(("127.0.0.1", urlsplit(site.url).port)):
            assert requests.get(f"{site.url}/sign-in/").ok
            os.killpg(site.process.pid, signal.SIGINT)
            # Neither the job nor the idle connection ever ends, so this shows that they are not waited for.
            assert site.process.wait(9) == 0
        assert site.output == said
