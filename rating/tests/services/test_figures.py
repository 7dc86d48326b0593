from factors.tests.fixtures import file
from rating.models import Figures, Statement
from rating.models.figures import SUMMED
from rating.services import figures
from rating.tests.fixtures import day, issue_all, rated, set_rate, usage


def test_the_figures_taken_while_issuing_are_those_of_the_stored_statements(make_account, admin, at):
    first, second = make_account("AAA"), make_account("BBB")
    file(first, 40), file(second, 25)
    set_rate(first.tariff, admin)
    set_rate(first.tariff, admin, intrastate="0.03", effective="2025-02-15")
    at("2025-04-02 09:00")
    # Only BBB has usage on both sides of the change of rate.
    rated(usage(day(3), day(3, 777, acna="BBB"), day(20, 333, acna="BBB")), admin), issue_all(admin)
    rated(usage(day(4, 123)), admin), issue_all(admin)
    rows = Figures.objects.order_by("pk").values_list("pk", *SUMMED)
    while_issuing = list(rows.all())
    assert Figures.objects.filter(saved__gt=0).count() == 3

    Figures.objects.all().delete()
    figures.add(list(Statement.objects.all()))
    assert list(rows.all()) == while_issuing
