from uuid import UUID

from django.http import FileResponse
from django.shortcuts import get_object_or_404

from portal import trail
from portal.access import Request, Who, allow
from portal.files import scanning, store
from portal.models import Upload


@allow(Who.SIGNED_IN)
def download(request: Request, pk: UUID) -> FileResponse:
    upload = get_object_or_404(Upload.objects.filter(request.user.scope("carrier")), pk=pk)
    scanning.require_clean([upload])
    trail.note("file downloaded", upload, carrier=upload.carrier, by=request.user, sha256=upload.sha256)
    # Whatever the file holds, a browser only ever saves it.
    return FileResponse(
        store.read(upload), as_attachment=True, filename=upload.name, content_type="application/octet-stream"
    )
