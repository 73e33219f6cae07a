from functools import cached_property

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec.structs import replace

from offers.editor import filling, services
from offers.editor.draft import Draft, with_another_row
from offers.forwards import context_of, latest_forward
from offers.indicators.offer import Market, Offer
from offers.indicators.pricing import indicators
from offers.models import OfferVersion, ReportLine
from offers.parameters.calendar import Calendar
from offers.presentation import Sheet
from offers.spend.customers import USUAL
from offers.spend.estimate import estimate
from portal.companies.models import Role
from portal.errors import Refused
from portal.forms import own_company_field
from portal.views import RoleView


class EditorView(RoleView):
    roles = (Role.SELLER,)

    @property
    def versions(self) -> QuerySet[OfferVersion]:
        return OfferVersion.objects.visible_to(self.user)

    @cached_property
    def source(self) -> OfferVersion | None:
        return self.edited(pk) if (pk := self.kwargs.get("pk")) else None

    @cached_property
    def codes(self) -> set[str]:
        return set(self.versions.values_list("code", flat=True))

    def edited(self, pk: int) -> OfferVersion:
        return get_object_or_404(self.versions, pk=pk)

    def start(self) -> Offer:
        sound = self.versions.filter(objections=0, is_placet=False).order_by("pk").last()
        latest = sound.offer if sound else None
        if not self.source:
            return filling.blank(latest, timezone.localdate())
        offer = self.source.offer
        if not self.source.is_current:
            earlier = _("These are the values of an earlier version. Saving makes them the latest.")
            messages.warning(self.request, earlier)
        if offer.details is None:
            lacking = _(
                "This offer was stored without its contacts, terms and zones. The usual ones are filled in: check them."
            )
            messages.warning(self.request, lacking)
            return replace(offer, details=filling.usual_details(latest))
        return offer

    def get(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        try:
            data = filling.data_of(self.start())
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("offers:offer", pk)
        owner = self.source.company_id if self.source else own_company_field(self.user).initial
        data["company"] = str(owner or "")
        return self.show(data, errors=False)

    def post(self, request: HttpRequest, pk: int | None = None) -> HttpResponse:
        data = with_another_row(request.POST, request.POST.get("add", ""))
        if "save" not in data:
            return self.show(data, errors=False)
        draft, owner = self.draft(data), self.owner_form(data)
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
        if taken and not self.is_replaced(offer) and data.get("replace") != offer.code:
            return self.show(data, errors=True, taken=offer.code)
        saved = services.save_typed(offer, None, company, self.user)
        unchanged = saved.outcome == ReportLine.Outcome.UNCHANGED
        messages.success(
            request, _("Nothing has changed.") if unchanged else _("The offer is saved.")
        )
        return redirect("offers:offer", saved.version.pk)

    def is_replaced(self, offer: Offer) -> bool:
        return self.source is not None and self.source.code == offer.code

    def draft(self, data: QueryDict | None) -> Draft:
        return Draft(data, self.source.offer if self.source else None, self.codes)

    def owner_form(self, data: QueryDict | None) -> forms.Form:
        form = forms.Form(data)
        form.fields["company"] = own_company_field(self.user)
        return form

    def show(self, data: QueryDict | None, *, errors: bool, taken: str = "") -> HttpResponse:
        draft, owner = self.draft(data), self.owner_form(data)
        context = {
            "draft": draft,
            "owner": owner,
            "source": self.source,
            "is_copy": isinstance(self, CopyView),
            "form_show_errors": errors,
            "taken": taken,
        }
        if data and not draft.obstacles and draft.has_prices:
            draft.is_valid()
            offer = draft.offer("")
            basis = Calendar().draft_basis(offer.valid_from, offer.valid_to)
            context |= {"basis": basis, "sheet": Sheet(offer, indicators(offer, basis.context()))}
            if offer.market is Market.ELECTRICITY:
                company = owner.cleaned_data["company"] if owner.is_valid() else None
                on, usual = (
                    context_of(basis, latest_forward(company, basis)),
                    USUAL[offer.is_domestic],
                )
                context |= {
                    "usual": usual.label(offer.is_domestic),
                    "estimate": estimate(offer, on, (usual,)),
                }
        is_preview = self.request.headers.get("HX-Target") == "preview"
        return render(self.request, f"offers/{'preview' if is_preview else 'editor'}.html", context)


class CopyView(EditorView):
    def start(self) -> Offer:
        return filling.copied(super().start(), timezone.localdate(), self.codes)

    def is_replaced(self, offer: Offer) -> bool:
        return False

    def draft(self, data: QueryDict | None) -> Draft:
        assert self.source is not None
        copy = filling.copied(self.source.offer, timezone.localdate(), self.codes)
        return Draft(data, self.source.offer, self.codes, copy.code or None)
