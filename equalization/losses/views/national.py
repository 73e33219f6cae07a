"""The Cassa's page for a year of losses."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from equalization.campaign.overview import Flow, Overview
from equalization.declarations.models import Submission
from equalization.ledger import offsets, previews
from equalization.ledger.services import result_entries
from equalization.losses import charts, national, parameters
from equalization.losses.models import NationalRun
from equalization.losses.run_workbook import run_workbook
from equalization.review.proposals import warnings_of
from equalization.rules.losses.factors import published_factors
from equalization.rules.losses.flows import LOSSES, ZONES
from equalization.rules.losses.parameters import SOURCE, YEARS
from equalization.tariffs.years import ToTheYear, YearView
from portal.companies.models import Company
from portal.jobs.models import Job
from portal.text import Text
from portal.views import ActionView, download


class IndexView(ToTheYear):
    view_name = "losses:year"

    def get(self, request: HttpRequest) -> HttpResponse:
        latest = (
            Submission.objects.filter(version__dossier__kind=LOSSES)
            .order_by("version__dossier__year")
            .last()
        )
        return redirect(self.view_name, latest.year) if latest else super().get(request)


class LossYearView(YearView):
    years = YEARS

    def back_url(self) -> str:
        return reverse("losses:year", args=[self.year])

    @property
    def run(self) -> NationalRun:
        return get_object_or_404(NationalRun, year=self.year, pk=self.kwargs["pk"])


def _progress(run: NationalRun) -> dict[str, Any]:
    shares = run.shares.count()
    jobs = Job.objects.filter(pk__in=run.shares.values("job")) | Job.objects.filter(pk=run.job_id)
    return {
        "running": run,
        "shares": shares,
        "done": shares - run.shares_left,
        "failed": list(jobs.filter(state=Job.State.FAILED)[:10]),
    }


class NationalView(LossYearView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        overview, inputs = Overview(self.year, LOSSES), national.Inputs(year)
        run, last_started = (
            national.latest_finished(year),
            NationalRun.objects.filter(year=year).last(),
        )
        shares = national.shares_of(run) if run else []
        figures = {
            share.submission.company.pk: share.result.figures for share in shares if share.result
        }
        context = {
            "overview": overview,
            "inputs": inputs,
            "source": SOURCE,
            "run": run,
            "lines": [
                (
                    line,
                    charts.headline_figures([figures[line.company.pk]])
                    if line.company.pk in figures
                    else None,
                    inputs.grant(line.company),
                )
                for line in overview.lines
            ],
            "convergence": charts.path_of(published_factors(year, inputs.national.values), ZONES),
            "by_month": charts.losses_by_month(list(figures.values())),
        }
        if run:
            context |= {
                "to_book": Flow("", national.to_book(run, shares)),
                "outdated": national.why_outdated(run, inputs),
                "obstacle": national.obstacle_to_booking(run, self.user),
            }
        if last_started and last_started != run:
            context |= _progress(last_started)
        return self.page("losses/year.html", **context)


class ProgressView(LossYearView):
    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        context = _progress(self.run)
        if context["running"].finished_at or context["failed"]:
            return HttpResponseClientRefresh()
        return self.page("losses/progress.html", **context)


class StartView(LossYearView, ActionView):
    def act(self) -> str:
        national.start(self.year, self.user)
        return self.back_url()


class BookView(LossYearView, ActionView):
    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        run = self.run
        if not previews.is_asked(request) or national.obstacle_to_booking(run, self.user):
            return super().post(request, **kwargs)
        shares = [
            (share.submission, share.result) for share in national.shares_of(run) if share.result
        ]
        return previews.preview(
            request,
            Text("Book the losses of {year}", year=run.year),
            [
                previews.Proposal(
                    submission.company,
                    reverse("review:screen", args=[submission.pk]),
                    entries,
                    warnings_of(submission),
                    offsets=[each.summary for each in offsets.of_corrections(entries)],
                )
                for submission, result in shares
                for entries in [result_entries(result)]
            ],
            button=Text("Book the amounts"),
            back_url=self.back_url(),
            invented=any(result.invented_tariffs for _submission, result in shares),
        )

    def act(self) -> str:
        national.book(self.run, self.user, offset="offset" in self.request.POST)
        messages.success(self.request, _("The amounts are in the ledger."))
        return self.back_url()


class ParametersView(LossYearView, ActionView):
    def act(self) -> str:
        company = (
            get_object_or_404(Company.objects.distributors(), pk=self.kwargs["company"])
            if "company" in self.kwargs
            else None
        )
        return parameters.open_draft(self.year, company, self.user).first_section_url


class WorkbookView(LossYearView):
    def get(self, request: HttpRequest, year: int, pk: int) -> FileResponse:
        run = get_object_or_404(
            NationalRun.objects.exclude(finished_at=None), year=self.year, pk=pk
        )
        return download(run_workbook(run), f"perequa-losses-{year}.xlsx")
