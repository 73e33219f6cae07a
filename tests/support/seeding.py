"""What a test or a benchmark runs within an installation of its own, to have people and figures."""

from django.test import Client

from equalization.declarations import selectors
from offers import uploading
from portal.access import second_factor
from portal.api import tokens
from portal.chain.heads import seal
from portal.companies import audit
from portal.companies.models import User
from portal.jobs.services import _send
from portal.tables import services as tables
from portal.text import Text
from tests.support import offers
from tests.support.world import World


def signed_in(user):
    """The cookies of someone who has given password and code."""
    client = Client()
    client.force_login(user)
    session = client.session
    session[second_factor.VERIFIED] = True
    session.save()
    return {"sessionid": session.session_key, "csrftoken": "c" * 32}


def companies_with_drafts(count):
    """Each has the figures of `World`, ready to submit."""
    world, companies = World(), []
    for number in range(count):
        company = world.add_company(number)
        world.publish_tariffs(company=company) if not companies else _own_tariffs(world, company)
        draft, signer = world.draft(company=company), world.signer_of(company)
        findings = selectors.findings(draft.dossier, draft.values)
        tables.justify(draft, {finding.key: "Checked" for finding in findings})
        companies.append(
            {
                "id": company.pk,
                "dossier": draft.dossier_id,
                "version": draft.pk,
                "revision": draft.revision,
                "signer": signed_in(signer),
                "clerk": signed_in(world.user(f"clerk{number}", "distributor", company)),
            }
        )
    return {
        "companies": companies,
        "analyst": signed_in(world.analyst),
        "admin": signed_in(world.admin),
        "seller": tokens.issue(world.seller, world.seller_company, "Test"),
    }


def _own_tariffs(world, company):
    cells = world.case.period.company_tariffs.cells
    world.publish(
        {key: value for key, value in world.case.parameters.items() if key in cells}, company
    )
    world.enter_advances(world.case, company)


def deliver(job_id, times):
    return [_send(job_id) for _ in range(times)]


def waiting_uploads(count, size):
    world = World()
    for upload in range(count):
        content = offers.sii.listing(offers.xml(f"Offerta {upload} {n:04}") for n in range(size))
        uploading.receive(
            [("many.xml", offers.as_file(content))], world.seller_company, world.seller
        )
    return count


def note(words):
    """Writes to the audit log. Returns the head of the chain after that."""
    audit.record(None, "test.noted", User.objects.first(), Text(words), company=None)
    return str(seal())
