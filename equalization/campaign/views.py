from fractions import Fraction
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.campaign import proposals, services, statements
from equalization.campaign.forms import BatchForm, CalendarForm, TrialFormSet
from equalization.campaign.overview import Overview
from equalization.campaign.services import Action
from equalization.campaign.what_if import moves
from equalization.deadlines.models import Calendar
from equalization.ledger import previews
from equalization.ledger.selectors import ZERO
from equalization.review.flags import flags_of
from equalization.review.peers import cross_checks
from equalization.tariffs.selectors import tariffs_in_force
from equalization.tariffs.years import YearView
from portal.charts import Movement, side_by_side
from portal.errors import Refused
from portal.jobs import attachments
from portal.jobs.models import Job
from portal.text import Text
from portal.views import ActionView, download


class DashboardView(YearView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        return self.show({})

    def show(self, answers: dict[str, Any]) -> HttpResponse:
        year, overview, show = self.year, Overview(self.year), self.request.GET.get("show", "")
        lines = [line for line in overview.lines if show in line.tags]
        flags = flags_of([line.undecided for line in lines if line.undecided])
        jobs = (
            Job.objects.filter(kind__in=Action.values, arguments__year=year)
            .select_related("requested_by")
            .order_by("-created_at")[:5]
        )
        return self.page(
            "campaign/dashboard.html",
            overview=overview,
            lines=[(line, flags[line.undecided.pk] if line.undecided else None) for line in lines],
            show=show,
            answers=answers,
            today=timezone.localdate(),
            actions=[action for action in Action if action != Action.BOOK_ADVANCES],
            jobs=[(job, Action(job.kind).label) for job in jobs],
        )


class CalendarView(YearView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        return self.page(
            "campaign/calendar.html", form=CalendarForm(instance=Calendar.of(self.year))
        )

    def post(self, request: HttpRequest, year: int) -> HttpResponse:
        form = CalendarForm(request.POST, instance=Calendar.of(self.year))
        if not form.is_valid():
            return self.page("campaign/calendar.html", form=form)
        services.save_calendar(form.instance, self.user)
        messages.success(
            request, _("The calendar is saved. What is already booked keeps its date.")
        )
        return redirect("campaign:year", year)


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
            )
        except Refused as refusal:
            messages.error(request, str(refusal))
            elsewhere = self.back_or("")
            return redirect(elsewhere) if elsewhere else self.show(form.cleaned_data)
        return redirect("campaign:batch", year, job.pk)

    def preview(self, answers: dict[str, Any]) -> HttpResponse | None:
        """Only of the actions that book."""
        year, chosen = self.year, answers["chosen"].keys()
        if answers["action"] == Action.APPROVE:
            title = Text("Approve the declarations of {year}", year=year)
            found, button = proposals.approvals(year, chosen, self.user), Text("Approve and book")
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
            back_url=self.back_or(reverse("campaign:year", args=[year])),
            invented=tariffs_in_force(None, year).invented,
        )


class BatchView(YearView):
    def get(self, request: HttpRequest, year: int, pk: UUID) -> HttpResponse:
        job = get_object_or_404(Job, pk=pk, kind__in=Action.values, arguments__year=year)
        lines = list(job.lines.select_related("company").order_by("company__name"))
        return self.page(
            "campaign/batch.html",
            job=job,
            action=Action(job.kind),
            failed=[line for line in lines if line.failure],
            done=[line for line in lines if not line.failure],
            about_advances=job.kind == Action.BOOK_ADVANCES,
        )


class PackView(YearView, ActionView):
    def act(self) -> str:
        return reverse(
            "campaign:statements", args=[self.year, statements.start(self.year, self.user).pk]
        )

    def back_url(self) -> str:
        return reverse("campaign:year", args=[self.year])


class StatementsView(YearView):
    def get(self, request: HttpRequest, year: int, pk: UUID) -> HttpResponseBase:
        job = get_object_or_404(Job, pk=pk, kind=statements.PACK_STATEMENTS, arguments__year=year)
        archive = job.attachments.first()
        if archive and "download" in request.GET:
            with attachments.opened(archive) as file:
                return download(file.read(), archive.name)
        return self.page("campaign/statements.html", job=job, archive=archive)


class CrossChecksView(YearView):
    def get(self, request: HttpRequest, year: int) -> HttpResponse:
        overview = Overview(self.year)
        return self.page(
            "campaign/cross_checks.html",
            checks=cross_checks(year),
            companies=len(overview.lines),
            invented=overview.invented,
        )


class WhatIfView(YearView):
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
