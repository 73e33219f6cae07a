from typing import Any, TypeVar, cast

from django import forms
from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.db.models import Model
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.companies import audit
from portal.companies.models import Company, Membership, User
from portal.companies.vat import VatNumberField
from portal.text import Text

Managed = TypeVar("Managed", bound=Model)

admin.site.unregister(Group)


class MembershipInline(admin.StackedInline[Membership, Model]):
    model = Membership
    extra = 1


class AuditedAdmin(admin.ModelAdmin[Managed]):
    """Deletes nothing, since the records point here, and copies each change to the audit log."""

    inlines = (MembershipInline,)

    def has_delete_permission(self, request: HttpRequest, obj: Managed | None = None) -> bool:
        return False

    def describe(self, obj: Managed) -> str:
        """The state that a change left behind, for the log."""
        raise NotImplementedError

    def log_addition(self, request: HttpRequest, obj: Managed, message: Any) -> LogEntry:
        entry = super().log_addition(request, obj, message)
        self._audit(request, obj, "added", Text("Added {what}", what=self.describe(obj)), entry)
        return entry

    def log_change(self, request: HttpRequest, obj: Managed, message: Any) -> LogEntry:
        entry = super().log_change(request, obj, message)
        self._audit(request, obj, "changed", Text("Changed {what}", what=self.describe(obj)), entry)
        return entry

    def _audit(
        self, request: HttpRequest, obj: Managed, verb: str, summary: Text, entry: LogEntry
    ) -> None:
        audit.record(
            cast(User, request.user),
            f"{obj._meta.model_name}.{verb}",
            obj,
            summary,
            company=obj if isinstance(obj, Company) else None,
            reason=entry.get_change_message(),
        )


def _rights(memberships: list[Membership], name: str) -> list[str]:
    may_submit = " ({})".format(gettext("May submit").lower())
    return [f"{getattr(each, name)}{may_submit if each.may_submit else ''}" for each in memberships]


class CompanyForm(forms.ModelForm[Company]):
    vat_number = VatNumberField(label=_("Partita IVA"))


@admin.register(Company)
class CompanyAdmin(AuditedAdmin[Company]):
    form = CompanyForm
    list_display = ("name", "vat_number", "kind")
    list_filter = ("kind",)
    search_fields = ("name", "vat_number")

    def get_readonly_fields(
        self, request: HttpRequest, obj: Company | None = None
    ) -> tuple[str, ...]:
        return ("kind",) if obj else ()  # Its declarations or its offers depend on it.

    def describe(self, obj: Company) -> str:
        people = _rights(list(obj.memberships.select_related("user")), "user")
        return f"{obj.name} [{', '.join([obj.vat_number, *people])}]"


@admin.register(User)
class UserAdmin(AuditedAdmin[User], auth_admin.UserAdmin):  # type: ignore[type-arg]
    list_display = ("username", "full_name", "role", "is_active")
    list_filter = ("role", "is_active")
    search_fields = ("username", "full_name", "email")
    filter_horizontal = ()
    fieldsets = (
        (None, {"fields": ("username", "password", "full_name", "email", "role", "is_active")}),
    )
    add_fieldsets = (
        (None, {"fields": ("username", "full_name", "email", "role", "password1", "password2")}),
    )

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> tuple[str, ...]:
        # So that there is always an administrator left.
        return ("role", "is_active") if obj == request.user else ()

    def describe(self, obj: User) -> str:
        companies = _rights(list(obj.memberships.select_related("company")), "company")
        state = obj.get_role_display() if obj.is_active else gettext("not active")
        return f"{obj.username} [{', '.join([state, *companies])}]"
