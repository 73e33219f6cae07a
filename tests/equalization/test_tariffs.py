from decimal import Decimal

from equalization.tariffs import services
from equalization.tariffs.selectors import tariffs_in_force
from portal.tables.models import Version
from tests.support.pages import section_form, text_of
from tests.support.world import fill


def q1(world):
    return tariffs_in_force(world.company, 2024).values.get("reference.q1")


def publish(client, draft, **answers):
    draft.refresh_from_db()
    return client.post(
        f"/tariffs/{draft.pk}/publish/", {"revision": draft.revision, **answers}, follow=True
    )


def test_an_analyst_enters_and_publishes_tariffs_with_their_source(world, as_user):
    client = as_user(world.analyst)
    url = client.post("/tariffs/open/", {"year": 2024, "company": world.company.pk}).url
    client.post(url, section_form(client.get(url), {"reference.q1": "16,304.6301"}))
    draft = Version.objects.get()
    assert q1(world) is None
    assert "This field is required." in text_of(publish(client, draft))

    page = text_of(publish(client, draft, legal_source="Delibera 1/2025", invented="on"))
    assert q1(world) == Decimal("16304.6301")
    assert "Legal source Delibera 1/2025" in page
    assert "Invented tariffs" in page


def test_a_revision_needs_a_reason_and_keeps_the_earlier_version(world, as_user):
    first = world.publish({"reference.q1": "12000"}, world.company)
    draft = fill(
        services.open_draft(2024, world.company, world.analyst).version,
        {"reference.q1": "12500"},
        world.analyst,
    )
    client = as_user(world.analyst)
    publish(client, draft, legal_source="Delibera 2/2025")
    assert q1(world) == 12000
    publish(client, draft, legal_source="Delibera 2/2025", reason="Corrected")
    assert q1(world) == 12500
    page = text_of(client.get(f"/tariffs/{first.pk}/sections/reference/"))
    assert "Replaced" in page
    assert "12,000.00" in page


def test_a_rate_in_euro_is_questioned_before_it_is_published(world, as_user):
    draft = fill(
        services.open_draft(2024, world.company, world.analyst).version,
        {"reference.q1": "163.05"},
        world.analyst,
    )
    assert "in euro instead of cents" in text_of(
        publish(as_user(world.analyst), draft, legal_source="Delibera")
    )
    assert q1(world) is None


def test_discarding_a_draft_leaves_the_published_version(world, as_user):
    published = world.publish({"reference.q1": "12000"}, world.company)
    draft = services.open_draft(2024, world.company, world.analyst).version
    client = as_user(world.analyst)
    client.post(f"/tariffs/{draft.pk}/discard/")
    client.post(f"/tariffs/{published.pk}/discard/")
    assert list(Version.objects.all()) == [published.version]
