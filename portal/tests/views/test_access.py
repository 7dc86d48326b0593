import pytest
from django.db import transaction
from django.http import HttpResponse
from django.urls import path

from portal import urls
from portal.tests.fixtures import signed_in
from portal.tests.routes import EVERYONE, all_routes

urlpatterns = [*urls.urlpatterns, path("undeclared/", lambda request: HttpResponse())]


def test_every_route_declares_who_may_use_it_and_is_walked(site):
    assert [name for name, view in all_routes() if not hasattr(view, "who")] == []
    assert {name for name, _ in all_routes()} == set(site.routes)


@pytest.mark.urls(__name__)
def test_a_view_that_declares_nothing_is_refused_even_to_an_admin(admin):
    assert signed_in(admin).get("/undeclared/").status_code == 403


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_each_role_reaches_its_own_routes_and_no_others(site, role):
    wrong = []
    for name, (url, allowed) in site.routes.items():
        for method in ("get", "post"):
            with transaction.atomic():
                # The API checks a filing's fields before its account, so they are given.
                fields = {"pvuc": "40", "basis": "other", "attested": "true"} if name == "api:file" else {}
                response = getattr(site.client(role), method)(url, fields)
                transaction.set_rollback(True)
            to_sign_in = response.get("Location", "").startswith("/sign-in/?next=")
            refused = to_sign_in or response.status_code in (401, 403, 404)
            writes_to_thread = method == "post" and name in ("dispute", "waiver_request")
            may = role in allowed and not (writes_to_thread and role == "viewer")
            leaks = role in ("other", "anonymous") and b"Secret Carrier" in response.getvalue()
            if leaks or (response.status_code != 405 and refused == may):
                wrong.append((name, method, response.status_code))
    assert wrong == []
