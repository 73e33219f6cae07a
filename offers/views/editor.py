from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from offers.editor import services
from offers.editor.draft import Draft, with_another_row
from offers.indicators.pricing import indicators
from offers.models import OfferVersion, ReportLine
from offers.parameters.calendar import Calendar
from offers.presentation import Sheet
from portal.companies.models import Role
from portal.forms import own_company_field
from portal.views import RoleView


class EditorView(RoleView):
    roles = (Role.SELLER,)

    def get(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        data = None
        if pk:
            if not self.edited(pk).is_current:
                messages.warning(
                    request,
                    _("These are the values of an earlier version. Saving makes them the latest."),
                )
            data = QueryDict(mutable=True)
            for name, values in (self.edited(pk).typed or {}).items():
                data.setlist(name, values)
        return self.show(data, errors=False)

    def post(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        edited = self.edited(pk) if pk else None
        data = with_another_row(request.POST, request.POST.get("add", ""))
        if "save" not in data:
            return self.show(data, errors=False)
        draft, owner = Draft(data), self.owner_form(data)
        if not (draft.is_valid() and owner.is_valid()):
            messages.error(
                request,
                _("Not done yet: see the messages below.")
                if draft.has_prices
                else _("Enter at least one price."),
            )
            return self.show(data, errors=True)
        company = owner.cleaned_data["company"]
        offer = draft.offer(company.vat_number)
        taken = OfferVersion.objects.filter(company=company, code=offer.code).exists()
        if (
            taken
            and not (edited and edited.code == offer.code)
            and data.get("replace") != offer.code
        ):
            return self.show(data, errors=True, taken=offer.code)
        typed = {
            name: values
            for name, values in data.lists()
            if name not in ("csrfmiddlewaretoken", "save", "replace")
        }
        saved = services.save_typed(offer, typed, company, self.user)
        unchanged = saved.outcome == ReportLine.Outcome.UNCHANGED
        messages.success(
            request, _("Nothing has changed.") if unchanged else _("The offer is saved.")
        )
        return redirect("offers:offer", saved.version.pk)

    def edited(self, pk: int) -> OfferVersion:
        return get_object_or_404(
            OfferVersion.objects.visible_to(self.user), pk=pk, typed__isnull=False
        )

    def owner_form(self, data: QueryDict | None) -> forms.Form:
        form = forms.Form(data)
        form.fields["company"] = own_company_field(self.user)
        return form

    def show(self, data: QueryDict | None, *, errors: bool, taken: str = "") -> HttpResponse:
        draft = Draft(data)
        context = {
            "draft": draft,
            "owner": self.owner_form(data),
            "form_show_errors": errors,
            "taken": taken,
        }
        if data and not draft.obstacles and draft.has_prices:
            offer = draft.offer("")
            basis = Calendar().draft_basis(offer.valid_from, offer.valid_to)
            context |= {"basis": basis, "sheet": Sheet(offer, indicators(offer, basis.context()))}
        template = (
            "offers/preview.html"
            if self.request.headers.get("HX-Target") == "preview"
            else "offers/editor.html"
        )
        return render(self.request, template, context)
