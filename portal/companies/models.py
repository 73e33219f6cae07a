from typing import Any, ClassVar, Self

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.chain.records import chained
from portal.companies.vat import validate_vat_number
from portal.guards import guarded
from portal.text import Text

DEMONSTRATION_DOMAIN = "demo.invalid"
_YEAR = [MinValueValidator(1990), MaxValueValidator(2100)]


class Role(models.TextChoices):
    DISTRIBUTOR = "distributor", _("Distributor staff")
    SELLER = "seller", _("Seller staff")
    ANALYST = "analyst", _("Cassa analyst")
    ADMINISTRATOR = "administrator", _("Administrator")


class CompanyQuerySet(models.QuerySet["Company"]):
    def visible_to(self, user: "User") -> Self:
        """Whose figures the user may read. Every query for a company's data starts here."""
        if user.is_analyst:
            return self
        return self.filter(memberships__user=user, kind=user.role)

    def distributors(self) -> Self:
        return self.filter(kind=Company.Kind.DISTRIBUTOR)

    def active_in(self, year: int) -> Self:
        """The distributors that have to declare that year."""
        return self.distributors().exclude(first_year__gt=year).exclude(last_year__lt=year)


class Company(models.Model):
    class Kind(models.TextChoices):
        """Each is also the role of the company's staff."""

        DISTRIBUTOR = "distributor", _("Distributor")
        SELLER = "seller", _("Seller")

    kind = models.CharField(_("Kind"), max_length=20, choices=Kind, default=Kind.DISTRIBUTOR)
    name = models.CharField(_("Name"), max_length=200)
    vat_number = models.CharField(
        _("Partita IVA"),
        max_length=11,
        unique=True,
        validators=[validate_vat_number],
        error_messages={"unique": _("Another company has this partita IVA.")},
    )
    cassa_code = models.CharField(_("Code at the Cassa"), max_length=20, blank=True)
    pec = models.EmailField(_("PEC address"), blank=True)
    contact_name = models.CharField(_("Contact"), max_length=200, blank=True)
    contact_email = models.EmailField(_("Contact's e-mail address"), blank=True)
    contact_phone = models.CharField(_("Contact's telephone"), max_length=40, blank=True)
    first_year = models.PositiveSmallIntegerField(
        _("First year"),
        null=True,
        blank=True,
        validators=_YEAR,
        help_text=_(
            "The first that a distributor declares here. Without it, it is expected for every year."
        ),
    )
    last_year = models.PositiveSmallIntegerField(
        _("Last year"),
        null=True,
        blank=True,
        validators=_YEAR,
        help_text=_("The last that it declares by itself, if it closes or is taken over."),
    )
    successor = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="predecessors",
        verbose_name=_("Successor"),
        help_text=_("Who runs its network from the year after its last."),
    )
    outside_ross = models.BooleanField(
        _("Outside ROSS"),
        default=False,
        help_text=_(
            "From 2024 it is settled like the others, but its advances are entered, not computed."
        ),
    )

    objects = CompanyQuerySet.as_manager()

    class Meta:
        ordering = ("name",)
        constraints = (
            models.UniqueConstraint(
                fields=["cassa_code"],
                condition=~models.Q(cassa_code=""),
                name="one_cassa_code",
                violation_error_message=_("Another company has this code at the Cassa."),
            ),
        )
        verbose_name = _("company")
        verbose_name_plural = _("companies")

    def __str__(self) -> str:
        return self.name

    def is_active_in(self, year: int) -> bool:
        return (self.first_year or year) <= year <= (self.last_year or year)

    def outside_its_years(self, year: int) -> Text | None:
        if self.is_active_in(year):
            return None
        return Text(
            "The Cassa's register does not have {company} as active in {year}.",
            company=self.name,
            year=year,
        )


class UserManager(BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    @transaction.atomic
    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.create_user(username, password, role=Role.ADMINISTRATOR, **fields)
        AuditEvent.about(user, "user.added", Text("Added {what}", what=username)).save()
        return user

    def of_the_demonstration(self) -> models.QuerySet["User"]:
        return self.filter(email__iendswith=f"@{DEMONSTRATION_DOMAIN}")


class User(AbstractBaseUser):
    """One role each, so that whoever manages the accounts cannot also approve an amount."""

    username = models.CharField(
        _("Username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(_("Full name"), max_length=200)
    email = models.EmailField(_("E-mail address"), blank=True)
    role = models.CharField(_("Role"), max_length=20, choices=Role, default=Role.DISTRIBUTOR)
    is_active = models.BooleanField(
        _("Active"),
        default=True,
        help_text=_("Users are never deleted: untick this to end their access."),
    )
    companies: "models.ManyToManyField[Company, Membership]" = models.ManyToManyField(
        Company, through="Membership", related_name="users"
    )

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["full_name"]  # noqa: RUF012

    class Meta:
        ordering = ("username",)
        verbose_name = _("user")
        verbose_name_plural = _("users")

    def __str__(self) -> str:
        return self.full_name or self.username

    def clean(self) -> None:
        super().clean()
        if settings.PRODUCTION and self.is_of_the_demonstration:
            raise ValidationError(_("This e-mail address is reserved for the demonstration."))

    @property
    def is_analyst(self) -> bool:
        return self.role == Role.ANALYST

    @property
    def works_for_the_cassa(self) -> bool:
        return self.role in (Role.ANALYST, Role.ADMINISTRATOR)

    @property
    def is_of_the_demonstration(self) -> bool:
        return self.email.lower().endswith(f"@{DEMONSTRATION_DOMAIN}")

    @property
    def may_sign_in(self) -> bool:
        return self.is_active and not (settings.PRODUCTION and self.is_of_the_demonstration)

    @property
    def is_staff(self) -> bool:
        """Django's name for those who may enter its admin."""
        return self.role == Role.ADMINISTRATOR

    def has_perm(self, permission: str, obj: object = None) -> bool:
        return self.has_module_perms(permission.partition(".")[0])

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_active and self.is_staff and app_label == "companies"

    @property
    def unread_notices(self) -> int:
        return self.notices.filter(read_at=None).count()

    def may_submit_for(self, company: Company) -> bool:
        memberships = self.memberships.filter(company=company, may_submit=True)
        return self.role == Role.DISTRIBUTOR and memberships.exists()


class Membership(models.Model):
    user = models.ForeignKey(
        User, models.CASCADE, related_name="memberships", verbose_name=_("user")
    )
    company = models.ForeignKey(
        Company, models.CASCADE, related_name="memberships", verbose_name=_("company")
    )
    may_submit = models.BooleanField(
        _("May submit"),
        default=False,
        help_text=_("Without this, the person can fill in but not submit."),
    )

    class Meta:
        verbose_name = _("membership")
        verbose_name_plural = _("memberships")
        constraints = (models.UniqueConstraint(fields=["user", "company"], name="one_membership"),)

    def __str__(self) -> str:
        return f"{self.user} · {self.company}"

    def clean(self) -> None:
        user, company = getattr(self, "user", None), getattr(self, "company", None)
        if user and company and user.role != company.kind:
            raise ValidationError(_("The user's role does not match this kind of company."))


@chained()
@guarded()
class AuditEvent(models.Model):
    """A change of state: who, when, what and why. Rows are only ever added."""

    at = models.DateTimeField(_("when"), default=timezone.now, db_index=True)
    actor = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("who")
    )
    company = models.ForeignKey(
        Company, models.PROTECT, null=True, related_name="+", verbose_name=_("company")
    )
    action = models.CharField(max_length=60)
    subject = models.CharField(max_length=80, db_index=True)
    stored_summary = models.JSONField()
    reason = models.TextField(_("why"), blank=True)

    class Meta:
        ordering = ("-at", "-pk")

    def __str__(self) -> str:
        return str(self.summary)

    @classmethod
    def about(cls, subject: models.Model, action: str, summary: Text, **fields: Any) -> Self:
        return cls(
            subject=cls.name_of(subject), action=action, stored_summary=summary.to_json(), **fields
        )

    @staticmethod
    def name_of(subject: models.Model) -> str:
        return f"{subject._meta.label_lower}:{subject.pk}"

    @property
    def summary(self) -> Text:
        return Text.from_json(self.stored_summary)
