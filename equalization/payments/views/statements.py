from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Max, Min
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_list_or_404, get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from equalization.payments import statements
from equalization.payments.forms import StatementsForm
from equalization.payments.models import Movement, Statement
from portal.companies.models import Role
from portal.errors import Refused
from portal.files.layouts import Answers
from portal.layouts.forms import LayoutForm
from portal.views import RoleView, download


class ListView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(StatementsForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        if not (form := StatementsForm(request.POST, request.FILES)).is_valid():
            return self.show(form)
        files = [(each.name, each.read()) for each in form.cleaned_data["statements"]]
        return redirect("payments:upload", statements.receive(files, self.user))

    def show(self, form: StatementsForm) -> HttpResponse:
        applied = Statement.objects.exclude(applied_at=None).defer("content").order_by("-pk")
        counted = applied.select_related("author").annotate(
            count=Count("movements"), first=Min("movements__day"), last=Max("movements__day")
        )
        context = {
            "form": form,
            "page": Paginator(counted, 50).get_page(self.request.GET.get("page")),
            "waiting": Movement.objects.open().count(),
        }
        return render(self.request, "payments/statements.html", context)


class UploadView(RoleView):
    """Its preview, and once it is applied what became of its movements."""

    roles = (Role.ANALYST,)

    @property
    def answers(self) -> Answers:
        return {name: value[:40] for name, value in self.request.GET.dict().items()}

    def get(self, request: HttpRequest, upload: UUID) -> HttpResponse:
        files = get_list_or_404(Statement, upload=upload)
        if files[0].applied_at:
            stored = Movement.objects.with_booked().filter(statement__upload=upload)
            pairs = [(each, None) for each in stored]
            return render(request, "payments/applied.html", {"files": files, "pairs": pairs})
        preview = statements.Preview(files, self.answers)
        context = {
            "files": files,
            "preview": preview,
            "layout_form": LayoutForm(preview.layouts[0]) if preview.layouts else None,
        }
        return render(request, "payments/preview.html", context)

    def post(self, request: HttpRequest, upload: UUID) -> HttpResponse:
        seen = request.POST.get("seen", "")
        try:
            applied = statements.apply(upload, self.user, seen=seen, answers=self.answers)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.get_full_path())
        done = _("The statement is applied. Movements booked: %(count)d.")
        messages.success(request, done % {"count": len(applied.sure)})
        return redirect("payments:movements" if applied.doubted else request.path)


class FileView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        statement = get_object_or_404(Statement, pk=pk)
        return download(bytes(statement.content), statement.name)
