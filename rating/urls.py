from django.urls import path

from rating.views import batches, calculator, cures, disputes, drafts, feed, mapping, rates, statements, unbilled

urlpatterns = [
    path("billing/", statements.statement_list, name="statements"),
    path("billing/statements/<int:pk>/", statements.statement, name="statement"),
    path("billing/statements/<int:pk>.<slug:kind>", statements.download, name="statement_file"),
    path("billing/statements/<int:pk>/dispute/", disputes.open_dispute, name="open_dispute"),
    path("billing/disputes/", disputes.dispute_list, name="disputes"),
    path("billing/disputes/<int:pk>/", disputes.dispute, name="dispute"),
    path("billing/disputes/<int:pk>/answer/", disputes.answer, name="answer_dispute"),
    path("billing/disputes/<int:pk>/withdraw/", disputes.withdraw, name="withdraw_dispute"),
    path("billing/disputes/<int:pk>/reopen/", disputes.reopen, name="reopen_dispute"),
    path("billing/drafts/", drafts.draft_list, name="drafts"),
    path("billing/drafts/issue/", drafts.issue_all, name="issue_all"),
    path("billing/not-billed/", unbilled.unbilled, name="unbilled"),
    path("billing/drafts/<int:pk>/", drafts.draft, name="draft"),
    path("billing/usage/", batches.batch_list, name="batches"),
    path("billing/usage/sample.csv", batches.sample, name="sample_usage"),
    path("billing/usage/<int:pk>/", batches.batch, name="batch"),
    path("billing/usage/<int:pk>/columns/", mapping.map_columns, name="map_batch"),
    path("billing/usage/<int:pk>/decide/", batches.decide, name="decide_batch"),
    path("billing/usage/<int:pk>/withdraw/", batches.withdraw, name="withdraw_batch"),
    path("billing/feed/", feed.billing_feed, name="feed"),
    path("billing/calculator/", calculator.calculator, name="calculator"),
    path("rates/<int:pk>/correct/", cures.correct_rate, name="correct_rate"),
    path("rates/<int:pk>/strike/", cures.strike_rate, name="strike_rate"),
    path("rates/<int:pk>/rename-element/", cures.rename_element, name="rename_element"),
    path("rates/<int:pk>/strike-element/", cures.strike_element, name="strike_element"),
    path("tariffs/<int:pk>/rates/", rates.rate_list, name="rates"),
    path("tariffs/<int:pk>/rates/new/", rates.add_rate, name="add_rate"),
    path("tariffs/<int:pk>/rates/import/", rates.import_rates, name="import_rates"),
]
