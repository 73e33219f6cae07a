from collections.abc import Iterable
from typing import Any, TypeVar, cast

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.admin.models import LogEntry
from django.contrib.auth import admin as auth_admin
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.models import Group
from django.db import transaction
from django.db.models import Exists, Model, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_static.admin import StaticDevice
from django_otp.plugins.otp_totp.admin import TOTPDevice

from portal.access import links, lockout, second_factor
from portal.access.oversight import NEW, tell_analysts
from portal.api import tokens
from portal.companies import audit
from portal.companies.models import Company, Membership, User
from portal.companies.vat import VatNumberField
from portal.text import Text

Managed = TypeVar("Managed", bound=Model)
_WATCHED = {
    "username": Text("another username"),
    "email": Text("another e-mail address"),
    "role": Text("another role"),
    "is_active": Text("it was closed or reopened"),
}

# The devices come from their admin modules, which must have registered them by now.
admin.site.unregister([Group, StaticDevice, TOTPDevice])


class MembershipInline(admin.StackedInline[Membership, Model]):
    model = Membership
    extra = 1

    def get_formset(self, request: HttpRequest, obj: Model | None = None, **options: Any) -> Any:
        """It offers only those whose role suits."""
        formset = super().get_formset(request, obj, **options)
        if isinstance(obj, Company):
            field: Any = formset.form.base_fields["user"]
            field.queryset = User.objects.filter(
                Q(role=obj.kind) | Q(memberships__company=obj)
            ).distinct()
        return formset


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
    exclude = ("last_year", "successor")
    list_display = ("name", "vat_number", "kind")
    list_filter = ("kind",)
    search_fields = ("name", "vat_number")

    def get_readonly_fields(
        self, request: HttpRequest, obj: Company | None = None
    ) -> tuple[str, ...]:
        # Its declarations or its offers depend on its kind. An analyst changes the others, with a reason.
        return ("kind", "first_year", "outside_ross") if obj else ()

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """Or it would be late at once for every year that is over."""
        return {
            "first_year": timezone.localdate().year - 1,
            **super().get_changeform_initial_data(request),
        }

    def describe(self, obj: Company) -> str:
        people = _rights(list(obj.memberships.select_related("user")), "user")
        return f"{obj.name} [{', '.join([obj.vat_number, *people])}]"


class NewUserForm(auth_forms.BaseUserCreationForm[User]):
    """Without a password, the user is invited to choose one."""

    password1, password2 = auth_forms.SetPasswordMixin.create_password_fields()
    password1.required = password2.required = False
    password1.help_text = _("Leave it empty to invite the user to choose one.")

    def clean(self) -> dict[str, Any] | None:
        if bool(self.cleaned_data.get("password1")) != bool(self.cleaned_data.get("password2")):
            self.add_error("password2", self.error_messages["password_mismatch"])
        return super().clean()

    def set_password_and_save(self, user: User, *args: Any, commit: bool = True, **_: Any) -> User:
        user.set_password(self.cleaned_data["password1"] or None)
        if commit:
            user.save()
        return user


class PasswordForm(auth_forms.AdminPasswordChangeForm):  # type: ignore[type-arg]
    """Without Django's choice of other ways to sign in, which the portal lacks."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.pop("usable_password", None)


@admin.register(User)
class UserAdmin(AuditedAdmin[User], auth_admin.UserAdmin):  # type: ignore[type-arg]
    list_display = ("username", "full_name", "role", "is_active", "has_second_factor")
    add_form = NewUserForm
    add_form_template = None
    change_password_form = PasswordForm
    change_user_password_template = "admin/set_password.html"
    actions = ("send_link", "lift_lock", "remove_second_factor", "revoke_tokens")
    list_filter = ("role", "is_active")
    search_fields = ("username", "full_name", "email")
    filter_horizontal = ()
    fieldsets = (
        (
            None,
            {"fields": ("username", "password_page", "full_name", "email", "role", "is_active")},
        ),
    )
    add_fieldsets = (
        (None, {"fields": ("username", "full_name", "email", "role", "password1", "password2")}),
    )

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> tuple[str, ...]:
        # So that there is always an administrator left.
        return ("password_page", *(("role", "is_active") if obj == request.user else ()))

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        devices = TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)
        return super().get_queryset(request).annotate(second_factor=Exists(devices))

    @admin.display(description=_("Password"))
    def password_page(self, user: User) -> str:
        url = reverse("admin:auth_user_password_change", args=[user.pk])
        return format_html('<a href="{}">{}</a>', url, _("Set the password"))

    @admin.display(boolean=True, description=_("Second factor"), ordering="second_factor")
    def has_second_factor(self, user: Any) -> bool:
        return bool(user.second_factor)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        administrator, before = cast(User, request.user), User.objects.filter(pk=obj.pk).first()
        super().save_model(request, obj, form, change)
        if not obj.is_active:
            tokens.revoke_all(obj, administrator)
        if before is None:
            tell_analysts(obj, NEW, administrator)
        else:
            for name in filter(_WATCHED.__contains__, form.changed_data):
                tell_analysts(obj, _WATCHED[name], administrator, before)

    @transaction.atomic
    def user_change_password(
        self, request: HttpRequest, id: str, form_url: str = ""
    ) -> HttpResponse:
        response = super().user_change_password(request, id, form_url)
        if response.status_code == 302 and (user := self.get_object(request, id)):
            tell_analysts(user, Text("a new password"), cast(User, request.user))
        return response

    def response_add(
        self, request: HttpRequest, obj: User, post_url_continue: str | None = None
    ) -> HttpResponse:
        if not obj.has_usable_password():
            self.send_link(request, [obj])
        return super().response_add(request, obj, post_url_continue)

    @admin.action(description=_("Send a link to choose a password"))
    def send_link(self, request: HttpRequest, users: Iterable[User]) -> None:
        for user in users:
            if not user.may_sign_in:
                text = gettext("%(user)s is not active, and gets no link.")
            elif links.invite(user, cast(User, request.user)):
                text = gettext("A link to choose a password is on its way to %(user)s.")
            else:
                text = gettext(
                    "%(user)s cannot be mailed. Hand over this link to choose a password: %(link)s"
                )
            link = (
                settings.SITE_URL if settings.PRODUCTION else request.build_absolute_uri("/")[:-1]
            )
            self.message_user(request, text % {"user": user, "link": link + links.path_for(user)})

    @admin.action(description=_("Lift the lock after failed sign-ins"))
    def lift_lock(self, request: HttpRequest, users: Iterable[User]) -> None:
        for user in users:
            lockout.lift(user, cast(User, request.user))
        self.message_user(request, gettext("They can sign in again."))

    @admin.action(description=_("Remove the second factor, for a lost phone"))
    def remove_second_factor(self, request: HttpRequest, users: Iterable[User]) -> None:
        if any(user == request.user for user in users):
            self.message_user(
                request,
                gettext("Change your own second factor under Your account."),
                messages.ERROR,
            )
            return
        for user in users:
            second_factor.turn_off(user, cast(User, request.user))
            tell_analysts(user, Text("no second factor"), cast(User, request.user))
        self.message_user(request, gettext("The second factor has been removed."))

    @admin.action(description=_("Revoke every API token"))
    def revoke_tokens(self, request: HttpRequest, users: Iterable[User]) -> None:
        for user in users:
            tokens.revoke_all(user, cast(User, request.user))
        self.message_user(request, gettext("Their tokens no longer work."))

    def describe(self, obj: User) -> str:
        companies = _rights(list(obj.memberships.select_related("company")), "company")
        state = obj.get_role_display() if obj.is_active else gettext("not active")
        return f"{obj.username} [{', '.join([state, *companies])}]"
