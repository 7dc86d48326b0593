"""The manual's systemd unit and nginx site, tried with the real programs."""

import re
import shutil
import subprocess
import sys

import pytest
import requests

from portal.folders import ROOT
from portal.tests.cluster import succeeds
from portal.tests.processes import free_port, running, wait_until

pytestmark = pytest.mark.slow


def sample(containing):
    blocks = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)
    return next(block for block in blocks if containing in block)


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or pytest.skip(f"{name} is not installed.")


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    unit = sample("[Service]")
    assert "KillMode=mixed" in unit
    path = tmp_path / "portal@.service"
    path.write_text(unit.replace("/opt/portal/bin/factor-portal", sys.executable))
    command = [program("systemd-analyze"), "verify", rf"{tmp_path}/portal@worker\x20jobs.service"]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert (checked.returncode, "portal@" in checked.stderr) == (0, False), checked.stderr


def test_nginx_logs_no_secret_link_while_the_portal_is_down(tmp_path):
    port = free_port()
    site = re.sub(r" *ssl_.*\n", "", sample("proxy_pass"))
    site = site.replace("443 ssl", f"127.0.0.1:{port}").replace(":8000", f":{free_port()}")
    folders = "".join(f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; error_log {tmp_path}/error.log; events {{}}"
        f"http {{ access_log {tmp_path}/access.log; {folders} {site.replace('/var/log/nginx', str(tmp_path))} }}"
    )
    url = f"http://127.0.0.1:{port}/invitation/hunter2/"
    with running([program("nginx"), "-e", "stderr", "-c", tmp_path / "nginx.conf"], tmp_path / "output.log"):
        wait_until(
            lambda: succeeds(lambda: requests.get(url).status_code == 502, requests.ConnectionError), "a 502", 20
        )
    logs = "".join(path.read_text() for path in tmp_path.glob("*.log"))
    assert ("GET 502" in logs, "hunter2" in logs) == (True, False)
