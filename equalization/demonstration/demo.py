"""The demonstration's story: three closed years, one in mid-campaign, and the advances of the next.

It is played through the real services, with the clock set back to each event's day.
"""

from datetime import date, timedelta

from django.utils import timezone

from equalization.deadlines.models import Calendar
from equalization.demonstration import figures, grids, losses, payments, wheeling
from equalization.demonstration.cast import ABSORBED, CAST, SILENT, Stage
from equalization.demonstration.clock import on
from equalization.demonstration.filing import Filing, publish_tariffs
from equalization.register import services as register
from portal import demo_support
from portal.companies.models import Company, Role, User
from portal.notices.models import Notice

CLOSED_YEARS = (2022, 2023, 2024)
OPEN_YEAR = 2025
_LATE_PAYER, _CORRECTED, _SUCCESSOR, _MOVING = 1, 3, 6, 7  # Places in the cast.


def load() -> None:
    today = timezone.localdate()
    second = demo_support.account("analyst2", "Responsabile della Cassa", Role.ANALYST)
    companies = _companies()
    absorbed = _absorbed(successor=companies[_SUCCESSOR][0])
    silent = _silent()
    losses.load([(profile, *owners) for (profile, _), owners in zip(CAST, companies, strict=True)])
    grids.load(*companies[0])
    wheeling.load(*companies[0])
    _open_calendar(today).save()
    for year in (*CLOSED_YEARS, OPEN_YEAR, OPEN_YEAR + 1):
        filings = [
            Filing(profile, company, signer, year)
            for (profile, _), (company, signer) in zip(CAST, companies, strict=True)
        ]
        stages = [stage if year == OPEN_YEAR else Stage.APPROVED for _, stage in CAST]
        with on(date(year, 1, 20)):
            publish_tariffs(year, None, figures.national_tariffs(year))
            for position, (filing, stage) in enumerate(zip(filings, stages, strict=True)):
                filing.publish_tariffs(
                    complete=year <= OPEN_YEAR and stage is not Stage.WITHOUT_TARIFFS
                )
                # The last company is left for the visitor to book.
                filing.take_advances(
                    opts_in=position % 4 != 1, book=year <= OPEN_YEAR or position < len(CAST) - 1
                )
            of_the_silent = Filing(SILENT, *silent, year)
            of_the_silent.publish_tariffs(complete=year <= OPEN_YEAR)
            of_the_silent.take_advances(opts_in=False, book=True)
            if year in CLOSED_YEARS:
                filings.append(of_the_silent)
                filings.append(Filing(ABSORBED, *absorbed, year))
                filings[-1].publish_tariffs(complete=True)
                filings[-1].take_advances(opts_in=False, book=True)
        if year in CLOSED_YEARS:
            _close(filings, corrected=year == CLOSED_YEARS[-1])
        elif year == OPEN_YEAR:
            with on(today - timedelta(15)):
                for filing, stage in zip(filings, stages, strict=True):
                    filing.reach(stage)
            with on(today - timedelta(1)):
                of_the_silent.be_estimated()
    payments.load(second, late_payer=companies[_LATE_PAYER][0], moving=companies[_MOVING])
    Notice.objects.filter(at__date__lt=today - timedelta(30)).update(read_at=timezone.now())


def _companies() -> list[tuple[Company, User]]:
    """Each with the person who signs for it."""
    featured = demo_support.account("distributor", "Direzione amministrativa", Role.DISTRIBUTOR)
    companies = []
    for position, (profile, _) in enumerate(CAST, start=1):
        company = demo_support.company(profile.name, Company.Kind.DISTRIBUTOR)
        signer = (
            featured
            if position <= 2
            else demo_support.account(
                f"distributor{position}", f"Direzione di {profile.name}", Role.DISTRIBUTOR
            )
        )
        demo_support.employ(signer, company, may_submit=True)
        companies.append((company, signer))
    clerk = demo_support.account("clerk", "Ufficio contabilità", Role.DISTRIBUTOR)
    demo_support.employ(clerk, companies[0][0], may_submit=False)
    return companies


def _absorbed(successor: Company) -> tuple[Company, User]:
    merger = {"last_year": CLOSED_YEARS[-1], "successor": successor, "outside_ross": True}
    return _registered(
        ABSORBED.name, merger, "Fusione per incorporazione, con effetto dal 1° gennaio 2025."
    )


def _silent() -> tuple[Company, User]:
    return _registered(SILENT.name, {}, "Primo anno di perequazione nel portale.")


def _registered(name: str, standing: dict[str, object], reason: str) -> tuple[Company, User]:
    """One more company, which begins after the years of the losses."""
    company = demo_support.company(name, Company.Kind.DISTRIBUTOR)
    username = f"distributor{Company.objects.distributors().count()}"
    signer = demo_support.account(username, f"Direzione di {name}", Role.DISTRIBUTOR)
    demo_support.employ(signer, company, may_submit=True)
    with on(date(CLOSED_YEARS[0], 1, 10)):
        register.change(
            company,
            {"first_year": CLOSED_YEARS[0], **standing},
            demo_support.analyst(),
            reason=reason,
        )
    company.refresh_from_db()
    return company, signer


def _open_calendar(today: date) -> Calendar:
    """Around today, so that the campaign is under way whenever the demonstration is run."""
    calendar = Calendar.usual(OPEN_YEAR)
    for name, days in {
        "opens": -35,
        "data_due": -4,
        "preliminary_on": 20,
        "final_on": 50,
        "company_pays_by": 80,
        "cassa_pays_by": 95,
    }.items():
        setattr(calendar, name, today + timedelta(days))
    return calendar


def _close(filings: list[Filing], *, corrected: bool) -> None:
    calendar = Calendar.of(filings[0].year)
    with on(calendar.data_due - timedelta(5)):
        submissions = [filing.declare() for filing in filings]
    with on(calendar.final_on):
        for filing, submission in zip(filings, submissions, strict=True):
            filing.approve(submission)
    if corrected:
        with on(calendar.final_on + timedelta(20)):
            filings[_CORRECTED].approve(filings[_CORRECTED].correct())
