from portal import jobs, notices
from portal.celery import app
from portal.files import store
from portal.sweep import run as _run_sweep


@app.task
def sweep() -> None:
    try:
        _run_sweep()
        jobs.wake_stale()
        store.clear_scratch()
    finally:
        notices.send_mail()


@app.task
def send_mail() -> None:
    notices.send_mail()


@app.task
def run_job(pk: int) -> None:
    jobs.run(pk)
