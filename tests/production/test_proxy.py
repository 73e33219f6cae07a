"""Behind the nginx configuration that is shipped, with TLS."""

import pytest
import requests
import urllib3

from tests.production.filing import Filing
from tests.support.installation import wait_until
from tests.support.production import HOST, Browser, Installation, held_up
from tests.support.servers import Nginx

pytestmark = pytest.mark.production

SECONDS = 6


@pytest.fixture(scope="module")
def proxy(site, tmp_path_factory):
    directory = tmp_path_factory.mktemp("proxy")
    impatient = Installation(directory, "", "")
    impatient.environment = site.installation.environment | {"REQUEST_SECONDS": str(SECONDS)}
    with (
        impatient.web("--workers=1") as web,
        Nginx(directory, HOST, f"127.0.0.1:{web.port}", SECONDS) as nginx,
    ):
        yield nginx


def visitor(proxy, cookies=None):
    headers = {"Host": HOST, "Accept-Language": "en"}
    return Browser(proxy.url, cookies, headers, verify=proxy.certificate)


def test_pages_come_over_tls_and_plain_http_is_sent_there(proxy):
    assert visitor(proxy).get("/login/").status_code == 200
    plain = requests.get(
        f"http://127.0.0.1:{proxy.plain_port}/login/",
        headers={"Host": HOST},
        allow_redirects=False,
        timeout=30,
    )
    assert plain.headers["Location"] == f"https://{HOST}/login/"


def test_its_log_keeps_no_link_and_has_its_own_id_for_the_request(proxy):
    own = {
        "X-Request-ID": "chosen-by-the-client",
        "Referer": f"https://{HOST}/password/set/MQ/hush/",
    }
    request_id = (
        visitor(proxy).get("/password/set/MQ/hush/?also=hush", headers=own).headers["X-Request-ID"]
    )
    wait_until(lambda: request_id in proxy.access_log.read_text(), "the log's line", 10)
    assert request_id != own["X-Request-ID"]
    assert "hush" not in proxy.access_log.read_text()


def test_a_long_query_is_sent_on_to_the_sign_in_page(proxy):
    assert visitor(proxy).get("/review/?q=" + "&" * 3900).status_code == 302


def test_the_metrics_are_closed_even_with_their_token(proxy, installation):
    token = {"Authorization": f"Bearer {installation.environment['METRICS_TOKEN']}"}
    for path in ("/metrics", "/metrics/", "/%6detrics"):
        assert visitor(proxy).get(path, headers=token).status_code == 404


def test_the_audit_log_has_the_clients_address_whatever_it_claims(proxy, installation):
    headers = {
        "Host": HOST,
        "Origin": f"https://{HOST}",
        "Cookie": f"csrftoken={'c' * 32}",
        "X-Forwarded-For": "192.0.2.1",
    }
    form = {"username": "analyst", "password": "wrong", "csrfmiddlewaretoken": "c" * 32}
    with urllib3.PoolManager(ca_certs=proxy.certificate, source_address=("127.0.0.9", 0)) as client:
        client.request("POST", f"{proxy.url}/login/", fields=form, headers=headers)
    assert "127.0.0.9" in installation.value(
        "SELECT stored_summary::text FROM companies_auditevent WHERE action = 'user.sign_in_failed'"
    )


def test_an_advance_that_waits_for_a_lock_is_refused_in_time_and_never_booked(
    site, proxy, installation
):
    company, analyst = Filing(site).id, visitor(proxy, site.seed["analyst"])
    form = {
        "year": 2025,
        "mechanism": "PD",
        "sign": "1",
        "amount": "1234",
        "due": "2025-03-31",
        "note": "Late",
    }

    def booked():
        return installation.value("SELECT count(*) FROM ledger_entry WHERE abs(amount) = 123400")

    with held_up(installation, "companies_company", company):
        refusal = analyst.post(f"/ledger/{company}/", form)
    assert (refusal.status_code, "too busy" in refusal.text) == (503, True)
    # It has one process, which has therefore let go of that request.
    assert (analyst.get("/health/").status_code, booked()) == (200, 0)
    assert (analyst.post(f"/ledger/{company}/", form).status_code, booked()) == (302, 1)
