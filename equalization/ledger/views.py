from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.ledger import previews, selectors, services
from equalization.ledger.forms import AdvanceForm, PaymentForm, ReversalForm, as_choices
from equalization.ledger.models import Entry, Order
from equalization.ledger.schedule import schedule_workbook
from equalization.ledger.selectors import Item, Position
from portal.companies.models import Company, Role
from portal.forms import carried_out
from portal.text import Text
from portal.units import euro
from portal.views import RoleView, download


class LedgerView(RoleView):
    roles = (Role.DISTRIBUTOR, Role.ANALYST)

    @property
    def companies(self) -> Any:
        return Company.objects.visible_to(self.user).distributors()

    @cached_property
    def company(self) -> Company:
        company: Company = get_object_or_404(self.companies, pk=self.kwargs["company"])
        return company

    def require_analyst(self) -> None:
        if not self.user.is_analyst:
            raise PermissionDenied


class IndexView(LedgerView):
    def get(self, request: HttpRequest) -> HttpResponse:
        companies = list(self.companies)
        if len(companies) == 1 and not self.user.is_analyst:
            return redirect("ledger:company", companies[0].pk)
        items = selectors.open_items(Entry.objects.visible_to(self.user))
        by_company = selectors.by_company(items)
        positions = [(company, Position(by_company.get(company, []))) for company in companies]
        positions.sort(
            key=lambda pair: (-pair[1].past_due.company_owes, -pair[1].past_due.cassa_owes)
        )
        context = {
            "positions": positions,
            "position": Position(items),
            "invented": any(item.invented for item in items),
        }
        return render(request, "ledger/index.html", context)


class CompanyView(LedgerView):
    def get(self, request: HttpRequest, company: int) -> HttpResponse:
        return self.show(AdvanceForm(initial=request.GET.dict()))

    def post(self, request: HttpRequest, company: int) -> HttpResponse:
        self.require_analyst()

        def enter(answers: dict[str, Any]) -> None:
            amount = answers["sign"] * answers["amount"]
            services.enter_advance(
                self.company,
                answers["year"],
                answers["mechanism"],
                amount,
                self.user,
                due=answers["due"],
                note=answers["note"],
            )

        form = AdvanceForm(request.POST)
        if previews.is_asked(request) and form.is_valid():
            return self.preview(form.cleaned_data)
        if not carried_out(form, enter):
            return self.show(form)
        messages.success(request, _("The advance is in the ledger."))
        return redirect("ledger:company", company)

    def preview(self, answers: dict[str, Any]) -> HttpResponse:
        alike: dict[str, Any] = {
            "company": self.company,
            "year": answers["year"],
            "mechanism": answers["mechanism"],
        }
        amount = answers["sign"] * answers["amount"]
        entry = Entry(**alike, kind=Entry.Kind.ADVANCE, amount=amount, day=answers["due"])
        booked = selectors.standing_advances(**alike)
        typed = {name: self.request.POST[name] for name in answers}
        so_far = Text(
            "Advances already in the ledger: {count}, for {amount} in all.",
            count=len(booked),
            amount=euro(sum(booked)),
        )
        proposal = previews.Proposal(
            self.company,
            self.request.path,
            [entry],
            cautions=[previews.SAME_ADVANCE] if amount in booked else [],
            notes=[so_far] if booked else [],
            obstacle=services.obstacle_to_advance(entry),
        )
        return previews.preview(
            self.request,
            entry.title,
            [proposal],
            button=Text("Book the advance"),
            back_url=f"{self.request.path}?{urlencode(typed)}",
        )

    def show(self, form: AdvanceForm) -> HttpResponse:
        items = selectors.items(Entry.objects.filter(company=self.company))
        years = sorted({item.charge.year for item in items}, reverse=True)
        context = {
            "company": self.company,
            "position": Position(items),
            "years": [
                (year, Position([item for item in items if item.charge.year == year]))
                for year in years
            ],
            "invented": any(item.invented for item in items),
            "form": form,
        }
        return render(self.request, "ledger/company.html", context)


class ItemView(LedgerView):
    @cached_property
    def item(self) -> Item:
        charges = Entry.objects.visible_to(self.user).charges().filter(reverses=None)
        return selectors.item_of(get_object_or_404(charges, pk=self.kwargs["pk"]))

    @cached_property
    def reversible(self) -> dict[int, Entry]:
        charge = self.item.charge
        entries = self.item.payments
        if charge.kind == Entry.Kind.ADVANCE and not entries and not self.item.is_reversed:
            closed = services.closed_mechanisms(charge.company, charge.year)
            entries = [] if charge.mechanism in closed else [charge]
        return {entry.pk: entry for entry in entries}

    def reversal_form(self, *data: Any) -> ReversalForm:
        return ReversalForm(as_choices(self.reversible.values()), *data)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show()

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require_analyst()
        if "pay" in request.POST:
            form: forms.Form = PaymentForm(request.POST)
            if not carried_out(form, self.pay):
                # The next click pays against what is now on show.
                form.data = {**request.POST.dict(), "outstanding": self.item.outstanding}
                return self.show(payment_form=form)
            messages.success(request, _("The payment is recorded."))
        else:
            form = self.reversal_form(request.POST)
            if not carried_out(
                form,
                lambda answers: services.reverse(
                    self.reversible[answers["entry"]], self.user, reason=answers["reason"]
                ),
            ):
                return self.show(reversal_form=form)
            messages.success(request, _("The entry is reversed."))
        return redirect("ledger:item", pk)

    def pay(self, answers: dict[str, Any]) -> None:
        services.pay(
            self.item.charge,
            answers["amount"],
            self.user,
            day=answers["day"],
            seen_outstanding=answers["outstanding"],
            note=answers["note"],
        )

    def show(self, **bound: forms.Form) -> HttpResponse:
        outstanding = self.item.outstanding
        context = {
            "item": self.item,
            "order": Order.objects.defer("file").filter(message_id=self.item.order).first(),
            "payment_form": PaymentForm(
                initial={
                    "outstanding": outstanding,
                    "amount": abs(outstanding),
                    "day": timezone.localdate(),
                }
            ),
            "reversal_form": self.reversal_form(),
            "reversible": self.reversible,
            "has_opposite": any(
                each.outstanding * outstanding < 0 and not (each.order or self.item.order)
                for each in selectors.open_items(
                    Entry.objects.filter(company=self.item.charge.company_id)
                )
            ),
        }
        return render(self.request, "ledger/item.html", context | bound)


class ScheduleView(LedgerView):
    def get(
        self, request: HttpRequest, company: int | None = None, year: int | None = None
    ) -> FileResponse:
        entries, name = Entry.objects.visible_to(self.user), "perequa-schedule"
        if company is not None:
            entries, name = (
                entries.filter(company=self.company),
                f"{name}-{self.company.vat_number}",
            )
        if year is not None:
            entries, name = entries.filter(year=year), f"{name}-{year}"
        return download(schedule_workbook(selectors.items(entries), self.user), f"{name}.xlsx")
