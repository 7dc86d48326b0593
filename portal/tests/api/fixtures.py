from django.test import Client

from portal import jobs
from portal.services import tokens


class Program:
    """Calls the API with a new token of these scopes. The worker catches up before each read."""

    def __init__(self, user, *scopes):
        self._authorization = {"Authorization": f"Bearer {tokens.create(user, name='Test', scopes=scopes)}"}

    def get(self, route):
        jobs.run_waiting()
        return Client().get(f"/api/v1/{route}", headers=self._authorization)

    def send(self, route, key="1", **fields):
        return Client().post(f"/api/v1/{route}", fields, headers={**self._authorization, "Idempotency-Key": key})

    def post(self, route, key="1", **body):
        headers = {**self._authorization, "Idempotency-Key": key}
        return Client().post(f"/api/v1/{route}", body or "", content_type="application/json", headers=headers)


def error_of(answer):
    (error,) = answer.json()["errors"]
    return answer.status_code, error["field"]
