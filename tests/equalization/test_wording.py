from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.urls import reverse
from django.utils import translation

from equalization.ledger import services as ledger
from portal.tables.checks import describe_jump
from portal.text import Text
from portal.units import Unit
from tests.support.pages import pdf_text, text_of


def test_each_side_reads_the_ledger_as_its_own(world, as_user):
    for code, amount in (("PD", 300), ("RT", -50)):
        ledger.enter_advance(
            world.company,
            2024,
            code,
            Decimal(amount),
            world.analyst,
            due=date(2024, 6, 30),
            note="Paid before",
        )
    url = reverse("ledger:company", args=[world.company.pk])
    company = text_of(as_user(world.clerk).get(url))
    assert "50.00 € You have to pay of which 50.00 € overdue" in company
    assert "300.00 € In your favour 300.00 € Overdue, to be received" in company
    assert "The Cassa has yet" not in company
    analyst = as_user(world.analyst)
    cassa = text_of(analyst.get(url))
    assert "300.00 € The Cassa pays the company 300.00 € Overdue, to be paid" in cassa
    index = text_of(analyst.get(reverse("ledger:index")))
    assert "Rete Uno 300.00 € of which 300.00 € overdue 50.00 € of which 50.00 € overdue" in index
    assert "350.00" not in company + cassa + index


def test_the_statement_names_the_company_first_and_gives_the_advances_one_sign(world, as_user):
    world.publish_tariffs()
    result = world.approve(world.submit()).result
    url = reverse("declarations:statement", args=[result.version_id, result.pk])
    text = pdf_text(as_user(world.clerk).get(url))
    assert "Rete Uno · Partita IVA 00000019992" in text[:100]
    assert "− Advances 20,000.00 €" in text
    assert "_" not in text


def test_a_draft_is_not_kept_for_the_back_button(world, as_user):
    page = as_user(world.clerk).get(reverse("declarations:overview", args=[world.draft().pk]))
    assert "no-store" in page["Cache-Control"]


def test_a_stored_day_shows_as_every_other_date():
    stored = Text("The declaration for {year} is due by {day}", year=2025, day="21/12/2026")
    with translation.override("it"):
        assert str(Text.from_json(stored.to_json())).endswith("entro il 21 dic 2026")


def test_a_figure_that_all_but_vanishes_is_not_a_change_of_minus_100_percent():
    _, message = describe_jump(Fraction(1), Fraction(1_000_000), Unit.KWH)
    assert str(message).startswith("Almost nothing is declared")
