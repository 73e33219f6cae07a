"""Whoever owns the tables can lift the guards. Then the chain tells."""

import re
from decimal import Decimal
from hashlib import sha256
from io import BytesIO

import pytest
from django.db import IntegrityError, connection, transaction
from pypdf import PdfReader

from equalization.ledger.models import Entry
from portal import guards
from portal.chain import heads, records
from portal.chain.digests import digests
from portal.chain.models import Link
from portal.companies import audit
from portal.companies.models import AuditEvent
from portal.text import Text
from tests.support.records import execute, store_one_of_each, verify
from tests.support.threads import at_once
from tests.support.world import fill

pytestmark = pytest.mark.django_db(transaction=True)
AGREES = "Everything agrees.\n"


def unnoticed(*statements):
    """As a careful forger would, who puts the guards back."""
    guards.remove(connection)
    for statement in statements:
        execute(statement)
    guards.install(connection)


def note(world, words="Something"):
    audit.record(world.analyst, "test", world.company, Text.verbatim(words), company=None)
    return AuditEvent.objects.latest("pk").pk


def head_in(printed):
    return re.search(r"\d+:[0-9a-f]{64}", printed)[0]


def test_a_changed_removed_or_inserted_record_is_named(world):
    store_one_of_each(world)
    assert verify().endswith(AGREES)
    payment = Entry.objects.filter(kind="payment", against=None).get().pk
    advance = Entry.objects.filter(instalment=1).first().pk
    first, second = AuditEvent.objects.order_by("pk").values_list("pk", flat=True)[:2]
    unnoticed(
        f"UPDATE ledger_entry SET amount = amount + 100000000 WHERE id IN ({payment}, {advance})",
        f"UPDATE companies_auditevent SET actor_id = {world.clerk.pk} WHERE id = {first}",
        f"DELETE FROM companies_auditevent WHERE id = {second}",
        "UPDATE settlement_result SET software_version = '9'",
        "UPDATE offers_result SET icf = 1",
        "UPDATE payments_account SET iban = 'IT60X0542811101000000123456'",
        'UPDATE tables_version SET justifications = \'{"a": "b"}\'',
        f"""INSERT INTO ledger_entry (id, company_id, year, mechanism, kind, amount, day, note, author_id, at)
            SELECT 999999, company_id, 2021, 'PD', 'advance', 1, day, '', author_id, at
            FROM ledger_entry WHERE id = {payment}""",
    )
    printed = verify()
    for report in (
        f"ledger.Entry {payment} was changed",
        f"ledger.Entry {advance} was changed",
        f"companies.AuditEvent {first} was changed",
        f"companies.AuditEvent {second} was removed",
        r"settlement.Result \d+ was changed",
        r"offers.Result \d+ was changed",
        r"payments.Account \d+ was changed",
        r"tables.Version \d+ was changed",
        "ledger.Entry 999999 was inserted",
    ):
        assert re.search(report, printed), report
    assert "guard" not in printed


def test_a_link_that_is_removed_or_mended_with_its_record_breaks_the_chain(world):
    removed, _, changed, _ = (note(world) for _ in range(4))
    last = heads.seal().position
    guards.remove(connection)
    AuditEvent.objects.filter(pk=removed).delete()
    Link.objects.filter(position=last - 3).delete()
    AuditEvent.objects.filter(pk=changed).update(reason="Another")
    link = Link.objects.get(position=last - 1)
    link.digests = digests(AuditEvent, link.columns, [changed])
    link.save()
    guards.install(connection)
    printed = verify()
    assert f"lacks the links between {last - 4} and {last - 2}" in printed
    assert f"broken at link {last - 1}" in printed
    assert printed.endswith("Differences: 2.")


def test_the_head_on_a_receipt_shows_a_chain_that_was_rewritten_or_cut(world, as_user):
    world.publish_tariffs()
    submission = world.submit()
    client, kept = as_user(world.analyst), []
    for name in ("receipt.pdf", f"results/{submission.result_id}/statement.pdf"):
        paper = PdfReader(
            BytesIO(client.get(f"/declarations/{submission.version_id}/{name}").getvalue())
        )
        kept.append(head_in("".join(page.extract_text() for page in paper.pages)))
    assert kept == [head_in(verify())] * 2
    head = kept[0]
    note(world)
    assert verify("--head", head, "--head", f"{head[:9]} {head[9:24].upper()}").endswith(AGREES)

    unnoticed("UPDATE companies_auditevent SET reason = 'x'", "DELETE FROM chain_link")
    for rule in records.registry.values():
        records.add(list(rule.records()))
    assert verify().endswith(AGREES)
    assert "cut short or rewritten" in verify("--head", head)
    for _ in range(int(head.split(":")[0])):
        note(world)
    assert "does not pass through the head" in verify("--head", head)
    assert "a number, a colon" in verify("--head", "12:abc")


def test_a_hollowed_trigger_is_found(world):
    name = "guard_companies_auditevent"
    if connection.vendor == "sqlite":
        execute(f"DROP TRIGGER {name}_update")
        execute(f"CREATE TRIGGER {name}_update BEFORE UPDATE ON {name[6:]} BEGIN SELECT 1; END")
        hollowed = ["companies_auditevent"]
    else:
        execute(
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$"
        )
        execute(
            "CREATE OR REPLACE TRIGGER guard_ledger_entry_update BEFORE UPDATE ON ledger_entry"
            " FOR EACH ROW WHEN (false) EXECUTE FUNCTION guard_ledger_entry()"
        )
        hollowed = ["companies_auditevent", "ledger_entry"]
    assert re.findall(r"(\w+) has lost its guard", verify()) == hollowed


def test_the_database_refuses_to_change_a_link(world):
    note(world)
    with pytest.raises(IntegrityError, match="never changed"):
        execute("UPDATE chain_link SET digests = '{}'")
    heads.seal()
    for statement in ("UPDATE chain_link SET sha256 = ''", "DELETE FROM chain_link"):
        with pytest.raises(IntegrityError, match="never changed"):
            execute(statement)


def test_writers_and_sealers_at_once_make_one_chain(world):
    before = heads.seal().position

    def write_and_seal():
        for _ in range(5):
            note(world)
            heads.seal()

    at_once(*[write_and_seal] * 4)
    assert heads.last_sealed().position == before + 20
    assert verify().endswith(AGREES)


@pytest.mark.skipif(connection.vendor == "sqlite", reason="It has one writer at a time.")
def test_neither_a_cell_nor_a_record_waits_for_a_sealer(world):
    draft = world.draft()

    def write():
        execute("SET lock_timeout = '2s'")
        fill(draft, {"volumes.TD.points": "7"}, world.clerk)
        note(world, "Meanwhile")

    with transaction.atomic():
        note(world)
        sealed = heads.seal()
        at_once(write)
    assert heads.seal().position > sealed.position
    assert draft.changes.filter(after="7").exists()


def test_the_digest_of_a_record_never_changes(world):
    written = rb'[2024,"-12.50","2025-01-31",null,"Societ\u00e0","2025-01-01T00:00:00+00:00"]'
    entry = Entry.objects.create(
        company=world.company,
        year=2024,
        mechanism="PD",
        kind="advance",
        amount=Decimal("-12.50"),
        day="2025-01-31",
        note="Società",
        author=world.analyst,
        at="2025-01-01T01:00:00+01:00",
    )
    found = digests(Entry, ["year", "amount", "day", "result_id", "note", "at"], [entry.pk])
    assert found == {str(entry.pk): sha256(written).hexdigest()}
