"""Telling the portal how to read a study's file."""

from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from factors.files.calls.review import CallReviewer
from factors.files.studies import engine
from factors.services import studies, study_job
from factors.views.studies import study_for
from portal.access import Request, Who, allow
from portal.services import mappings
from portal.tables.mappings import from_stored
from portal.ui.mapping_page import Mappable, mapping_page


@allow(Who.SIGNED_IN)
def map_columns(request: Request, pk: int, file: UUID) -> HttpResponse:
    study = study_for(request, pk)
    upload = get_object_or_404(study.files, pk=file)
    if not studies.may_change(study, request.user):
        raise PermissionDenied("Only the side that started this study can change it.")

    def save(answers: mappings.Answers) -> str:
        return studies.answer(study, answers, by=request.user).get_absolute_url()

    question = study_job.question_of(study)
    viewpoint = engine.viewpoint(question, study.settings["file_directions"].get(str(file)))
    kept = from_stored(mappings.kept(study.carrier, by=request.user))
    mappable = Mappable(
        upload, engine.layouts_for(question), CallReviewer(viewpoint), kept, study.get_absolute_url(), save
    )
    return mapping_page(request, mappable)
