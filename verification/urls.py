from django.urls import path

from verification.views import acting, case, cures, lists, studying

urlpatterns = [
    path("cases/", lists.queue, name="cases"),
    path("cases/next/", lists.whom_to_verify, name="whom_to_verify"),
    path("cases/<int:pk>/", case.case, name="case"),
    path("cases/<int:pk>/file.zip", case.case_file, name="case_file"),
    path("cases/<int:pk>/letters/<int:event>.pdf", case.letter, name="letter"),
    path("cases/<int:pk>/study/", studying.study_records, name="study_records"),
    path("cases/<int:pk>/strike/", cures.strike_request, name="strike_request"),
    path("cases/<int:pk>/correct/", cures.correct_audit, name="correct_audit"),
    path("cases/<int:pk>/<str:name>/", acting.act, name="act"),
    path("accounts/<int:pk>/verify/", acting.request_verification, name="request_verification"),
]
