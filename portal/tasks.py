from portal import notices
from portal.celery import app
from portal.sweep import run as _run_sweep


@app.task
def sweep() -> None:
    try:
        _run_sweep()
    finally:
        notices.send_mail()


@app.task
def send_mail() -> None:
    notices.send_mail()
