from functools import cached_property

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from equalization.ledger.models import Order
from equalization.ledger.selectors import ZERO
from equalization.payments import orders
from equalization.payments.forms import TickedForm
from equalization.payments.models import Account
from portal.companies import audit
from portal.companies.models import Role
from portal.forms import carried_out
from portal.views import RoleView, download


class ListView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        live, paid = Q(transfers__is_live=True), Q(transfers__payment__isnull=False)
        found = Order.objects.defer("file").select_related("author").order_by("-pk")
        counted = found.annotate(
            live=Count("transfers", filter=live),
            paid=Count("transfers", filter=paid),
            total=Sum("transfers__amount", filter=live | paid),
        )
        page = Paginator(counted, 50).get_page(request.GET.get("page"))
        return render(request, "payments/orders.html", {"page": page})


class OrderView(RoleView):
    roles = (Role.ANALYST,)

    @cached_property
    def order(self) -> Order:
        return get_object_or_404(Order, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return self.show(TickedForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        order, form = self.order, TickedForm(request.POST)
        if "release" in request.POST:
            done = carried_out(form, lambda _answers: orders.release(order, self.user))
            message = _("The order is released. Download its file, and hand it to the bank.")
        else:
            done = carried_out(
                form,
                lambda answers: orders.cancel(
                    order, self.user, reason=answers["reason"], positions=answers["chosen"]
                ),
            )
            message = _("The transfers are cancelled, and their items can be ordered again.")
        if not done:
            return self.show(form)
        messages.success(request, message)
        return redirect("payments:order", pk)

    def show(self, form: TickedForm) -> HttpResponse:
        order, in_force = self.order, Account.objects.in_force()
        transfers = list(order.transfers.select_related("charge__company", "payment__reversal"))
        rows = [
            (each, each.is_live and in_force[each.charge.company_id].iban != each.iban)
            for each in transfers
        ]
        standing = [each for each in transfers if each.is_live or each.payment_id]
        context = {
            "order": order,
            # What needs a look comes first.
            "rows": sorted(rows, key=lambda row: not (row[1] or row[0].replaced_iban)),
            "changed": len({each.charge.company_id for each in standing if each.replaced_iban}),
            "live": sum(each.is_live for each in transfers),
            "paid": sum(bool(each.payment_id) for each in transfers),
            "total": sum((each.amount for each in standing), ZERO),
            "obstacle": None if order.released_at else orders.obstacle_to_release(order, self.user),
            "unfit": order.released_at and orders.obstacle_to_sending(order),
            "events": audit.history(order),
            "form": form,
        }
        return render(self.request, "payments/order.html", context)


class FileView(OrderView):
    http_method_names = ("get", "head")

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        if orders.obstacle_to_sending(self.order):
            return redirect("payments:order", pk)
        return download(bytes(self.order.file), f"{self.order.message_id}.xml")
