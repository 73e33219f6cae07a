from fractions import Fraction
from functools import cached_property
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.campaign import proposals, services, statements
from equalization.campaign.campaigns import Campaign
from equalization.campaign.forms import BatchForm, TrialFormSet, calendar_form
from equalization.campaign.overview import Overview
from equalization.campaign.services import Action
from equalization.campaign.what_if import moves
from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION
from equalization.ledger import previews
from equalization.ledger.selectors import ZERO
from equalization.review.flags import flags_of
from equalization.review.peers import cross_checks
from equalization.tariffs.selectors import tariffs_in_force
from equalization.tariffs.years import YearView
from portal.charts import Movement, side_by_side
from portal.errors import Refused
from portal.jobs import attachments
from portal.text import Text
from portal.views import ActionView, download


class CampaignView(YearView):
    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        self.key = kwargs.get("of_kind", DECLARATION)
        self.years = kinds()[self.key].years if self.key in kinds() else ()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        kwargs.pop("of_kind", None)
        return super().dispatch(request, *args, **kwargs)

    @cached_property
    def campaign(self) -> Campaign:
        return Campaign(self.year, self.key)

    def page(self, template: str, **context: Any) -> HttpResponse:
        return super().page(template, campaign=self.campaign, **context)


class DashboardView(CampaignView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        return self.show({})

    def show(self, answers: dict[str, Any]) -> HttpResponse:
        overview, show = Overview(self.year, self.key), self.request.GET.get("show", "")
        lines = [line for line in overview.lines if show in line.tags]
        flags = flags_of([line.undecided for line in lines if line.undecided])
        jobs = (
            self.campaign.jobs.filter(kind__in=Action.values)
            .select_related("requested_by")
            .order_by("-created_at")[:5]
        )
        # Only an approved result that is out of date can be corrected for many at once.
        hidden = {Action.BOOK_ADVANCES, *([] if overview.stale else [Action.REVISE])}
        return self.page(
            "campaign/dashboard.html",
            overview=overview,
            lines=[(line, flags[line.undecided.pk] if line.undecided else None) for line in lines],
            show=show,
            answers=answers,
            today=timezone.localdate(),
            actions=[action for action in Action if action not in hidden],
            jobs=[
                (job, Action(job.kind).label, self.campaign.url("batch", pk=job.pk)) for job in jobs
            ],
        )


class CalendarView(CampaignView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        return self.page("campaign/calendar.html", form=calendar_form(self.campaign.calendar))

    def post(self, request: HttpRequest, year: int) -> HttpResponse:
        form = calendar_form(self.campaign.calendar, request.POST)
        if not form.is_valid():
            return self.page("campaign/calendar.html", form=form)
        services.save_calendar(form.instance, self.user, self.key)
        messages.success(
            request, _("The calendar is saved. What is already booked keeps its date.")
        )
        return redirect(self.campaign.url())


class StartBatchView(DashboardView):
    def post(self, request: HttpRequest, year: int) -> HttpResponse:
        form = BatchForm(request.POST)
        try:
            if not form.is_valid():
                raise Refused(Text("Choose what to do."))
            answers = form.cleaned_data
            if previews.is_asked(request) and answers["chosen"] and (page := self.preview(answers)):
                return page
            job = services.start_batch(
                answers["action"],
                self.year,
                answers["chosen"],
                self.user,
                answers["note"],
                offset="offset" in request.POST,
                kind=self.key,
            )
        except Refused as refusal:
            messages.error(request, str(refusal))
            elsewhere = self.back_or("")
            return redirect(elsewhere) if elsewhere else self.show(form.cleaned_data)
        return redirect(self.campaign.url("batch", pk=job.pk))

    def preview(self, answers: dict[str, Any]) -> HttpResponse | None:
        """Only of the actions that book."""
        year, chosen = self.year, answers["chosen"].keys()
        if answers["action"] == Action.APPROVE:
            title = self.campaign.approving
            found = proposals.approvals(year, chosen, self.user, self.key)
            button = self.campaign.kind.approval.button
        elif answers["action"] == Action.BOOK_ADVANCES:
            title = Text("Book the advances of {year}", year=year)
            found, button = proposals.advances(year, chosen), Text("Book the advances")
        else:
            return None
        return previews.preview(
            self.request,
            title,
            found,
            button=button,
            back_url=self.back_or(self.campaign.url()),
            invented=tariffs_in_force(None, year, self.campaign.kind.parameters).invented,
        )


class BatchView(CampaignView):
    def get(self, request: HttpRequest, year: int, pk: UUID) -> HttpResponse:
        job = get_object_or_404(self.campaign.jobs, pk=pk, kind__in=Action.values)
        lines = list(job.lines.select_related("company").order_by("company__name"))
        return self.page(
            "campaign/batch.html",
            job=job,
            action=Action(job.kind),
            failed=[line for line in lines if line.failure],
            done=[line for line in lines if not line.failure],
            about_advances=job.kind == Action.BOOK_ADVANCES,
        )


class PackView(CampaignView, ActionView):
    def act(self) -> str:
        job = statements.start(self.year, self.user, self.key)
        return self.campaign.url("statements", pk=job.pk)

    def back_url(self) -> str:
        return self.campaign.url()


class StatementsView(CampaignView):
    def get(self, request: HttpRequest, year: int, pk: UUID) -> HttpResponseBase:
        job = get_object_or_404(self.campaign.jobs, pk=pk, kind=statements.PACK_STATEMENTS)
        archive = job.attachments.first() if job.keeps_files else None
        if archive and "download" in request.GET:
            with attachments.opened(archive) as file:
                return download(file.read(), archive.name)
        return self.page("campaign/statements.html", job=job, archive=archive)


class CrossChecksView(CampaignView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        overview = Overview(self.year)
        return self.page(
            "campaign/cross_checks.html",
            checks=cross_checks(year),
            companies=len(overview.lines),
            invented=overview.invented,
        )


class WhatIfView(CampaignView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        formset = TrialFormSet(request.GET or None, form_kwargs={"year": self.year})
        if not formset.is_valid():
            return self.page("campaign/what_if.html", formset=formset)
        found = moves(year, [answers["trial"] for answers in formset.cleaned_data if answers])
        return self.page(
            "campaign/what_if.html",
            formset=formset,
            tried=True,
            moves=found,
            total=sum((move.difference for move in found), ZERO),
            bars=side_by_side(
                [
                    Movement(
                        "", Text.verbatim(move.submission.company.name), Fraction(move.difference)
                    )
                    for move in found[:12]
                    if move.difference
                ]
            ),
            invented=any(
                move.submission.result and move.submission.result.invented_tariffs for move in found
            ),
        )
