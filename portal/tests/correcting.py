"""Making corrections in tests: by the service, and by the pages."""

from portal import jobs
from portal.services import corrections
from portal.tests.fixtures import hidden_fields

REASON = "A clerk's slip"


def correct(cure, by):
    correction = corrections.make(cure, reason=REASON, by=by)
    jobs.run_waiting()
    return correction


def previewed(client, url, **typed):
    """The page that a correction's form leads to."""
    return client.post(url, {**hidden_fields(client.get(url)), "reason": REASON, **typed}, follow=True)


def confirmed(client, preview):
    assert preview.redirect_chain, preview.context["form"].errors
    response = client.post(preview.request["PATH_INFO"], follow=True)
    jobs.run_waiting()
    return response
