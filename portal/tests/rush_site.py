"""Settings and routes for `bench_rush`: the portal, plus a bare view that stores a file and one row."""

from django.http import HttpResponse
from django.utils.functional import SimpleLazyObject

from portal.settings import *  # noqa: F403

ROOT_URLCONF = __name__


def bare(request):
    from django.core.files.storage import default_storage

    from portal import clock
    from portal.models import Upload

    file = request.FILES["evidence"]
    upload = Upload(name=file.name, size=file.size, uploaded_at=clock.now(), uploaded_by=request.user)
    default_storage.save(upload.path, file)
    upload.save(force_insert=True)
    return HttpResponse(status=204)


def _routes():
    from django.urls import path

    from portal import urls
    from portal.access import Who, allow

    return [path("bare/", allow(Who.SIGNED_IN)(bare)), *urls.urlpatterns]


urlpatterns = SimpleLazyObject(_routes)
