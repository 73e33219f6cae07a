from tests.support.installation import wait_until

# The case `2024-one-class`, in cents: PD 34,300.00 less advances of 20,000.00, and RT 970.04.
BALANCES = [("PD", 1_430_000), ("RT", 97_004)]


class Filing:
    """One company's draft, which no other test touches."""

    def __init__(self, site):
        self.__dict__.update(site.seed["companies"].pop())
        self.site, self.installation = site, site.installation

    def try_to_submit(self):
        form = {"revision": self.revision, "attested": "on", "blanks_confirmed": "on"}
        reasons = self.installation.value(
            "SELECT justifications FROM tables_version WHERE id = %s", self.version
        )
        return self.site.browser(self.signer).post(
            f"/declarations/{self.version}/submit/", form | reasons
        )

    def submit(self):
        response = self.try_to_submit()
        assert response.status_code == 302, response.text
        return response

    def approve(self):
        form = {"approve": "", "result": self.submission("result_id")}
        analyst = self.site.browser(self.site.seed["analyst"])
        return analyst.post(f"/review/{self.version}/", form)

    def submission(self, column):
        return self.installation.value(
            f"SELECT {column} FROM declarations_submission WHERE version_id = %s", self.version
        )

    def job(self, column="state"):
        job = self.submission("job_id")
        return self.installation.value(f"SELECT {column} FROM jobs_job WHERE id = %s", job)

    def events(self, action):
        return self.installation.value(
            "SELECT count(*) FROM companies_auditevent WHERE company_id = %s AND action = %s",
            self.id,
            action,
        )

    def balances(self):
        return self.installation.query(
            "SELECT mechanism, amount FROM ledger_entry WHERE company_id = %s AND kind <> 'advance' ORDER BY 1",
            self.id,
        )

    def is_computed_once(self):
        wait_until(lambda: self.job() == "done", "the calculation", 90)
        results = self.installation.query(
            "SELECT id, balance FROM settlement_result WHERE version_id = %s", self.version
        )
        assert results == [(self.submission("result_id"), sum(cents for _, cents in BALANCES))]
        return self.events("declaration.computed") == 1
