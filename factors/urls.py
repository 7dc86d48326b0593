from django.urls import path

from factors.views import accounts, board, filing, filings, mapping, studies, tariffs

urlpatterns = [
    path("board/", board.quarter_board, name="board"),
    path("accounts/<int:pk>/", accounts.account, name="account"),
    path("accounts/<int:pk>/file/", filing.file, name="file"),
    path("accounts/<int:pk>/file/review/", filing.review, name="review"),
    path("accounts/<int:pk>/file/discard/", filing.discard, name="discard"),
    path("accounts/<int:pk>/waiver/", accounts.grant_waiver, name="grant_waiver"),
    path("accounts/<int:pk>/pvut/", tariffs.set_account_pvut, name="set_account_pvut"),
    path("accounts/<int:pk>/piu/", accounts.set_piu, name="set_piu"),
    path("accounts/<int:pk>/contract/", accounts.set_contract, name="set_contract"),
    path("filings/", filings.filing_list, name="filings"),
    path("filings/<int:pk>/", filings.filing, name="filing"),
    path("filings/<int:pk>/receipt.pdf", filings.receipt_pdf, name="receipt_pdf"),
    path("accounts/<int:pk>/samples/<slug:kind>.csv", studies.sample, name="sample"),
    path("studies/<int:pk>/", studies.study, name="study"),
    path("studies/<int:pk>/again/", studies.again, name="study_again"),
    path("studies/<int:pk>/rejected.csv", studies.rejects, name="study_rejects"),
    path("studies/<int:pk>/columns/<uuid:file>/", mapping.map_columns, name="map_columns"),
    path("tariffs/area-codes/", studies.area_codes, name="area_codes"),
    path("tariffs/<int:pk>/study/", studies.study_own_calls, name="study_own_calls"),
    path("tariffs/", tariffs.tariff_list, name="tariffs"),
    path("tariffs/new/", tariffs.add_tariff, name="add_tariff"),
    path("tariffs/<int:pk>/", tariffs.tariff, name="tariff"),
    path("tariffs/<int:pk>/pvut/", tariffs.set_tariff_pvut, name="set_pvut"),
]
