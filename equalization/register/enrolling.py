"""Distributors and their staff from one file, with a row for each person."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from equalization.advances.models import Import
from equalization.register.services import CONTACTS
from portal.access import links
from portal.companies import audit
from portal.companies.models import Company, Membership, Role, User
from portal.errors import BadInput, Problem, Refused
from portal.files.vat_numbers import vat_number
from portal.tables.headed import VAT, Field, Record, read_records, records_template
from portal.text import Text

COMPANIES = "companies"
FIELDS = {
    "name": Field(
        Text("Company"), "company,impresa,ragione sociale,denominazione", is_required=True
    ),
    "vat_number": VAT,
    "cassa_code": Field(
        Text("Code at the Cassa"),
        "code at the cassa,codice presso la cassa,codice,codice csea,code",
    ),
    "pec": Field(Text("PEC address"), "pec,pec address,indirizzo pec"),
    "contact_name": Field(Text("Contact"), "contact,referente"),
    "contact_email": Field(
        Text("Contact's e-mail address"), "contact s e mail address,e mail del referente"
    ),
    "contact_phone": Field(
        Text("Contact's telephone"), "contact s telephone,telefono del referente,telefono,telephone"
    ),
    "first_year": Field(Text("First year"), "first year,primo anno"),
    "outside_ross": Field(Text("Outside ROSS"), "outside ross,fuori dal ross,fuori ross"),
    "full_name": Field(Text("Full name"), "full name,nome e cognome,nome completo,nominativo"),
    "email": Field(Text("E-mail address"), "e mail address,indirizzo e mail,email,e mail,mail"),
    "username": Field(Text("Username"), "username,nome utente,utente"),
    "may_submit": Field(Text("May submit"), "may submit,puo inviare,firmatario"),
}
HELP = Text(
    "A row for each person, repeating the company's name and partita IVA. The username is the e-mail address unless you give one. A blank changes nothing, and nobody loses access by being left out."
)
_OF_THE_COMPANY = ("name", *CONTACTS, "first_year", "outside_ross")


def template() -> bytes:
    rows: list[list[Any]] = []
    for company in Company.objects.distributors().prefetch_related("memberships__user"):
        own = [getattr(company, name) for name in list(FIELDS)[:8]] + [
            _yes_or_no(company.outside_ross)
        ]
        people = [
            [each.user.full_name, each.user.email, each.user.username, _yes_or_no(each.may_submit)]
            for each in company.memberships.all()
        ]
        rows += [[*own, *person] for person in people or [[None] * 4]]
    return records_template(Text("Companies and users"), FIELDS, rows, HELP)


def _yes_or_no(flag: bool) -> Text:
    return Text("Yes") if flag else Text("No")


@dataclass
class Change:
    """To one company, which may be new. Nothing in it is saved yet."""

    company: Company
    is_new: bool
    # What the file says of it, and which of that is news.
    said: dict[str, Any] = field(default_factory=dict)
    fields: list[str] = field(default_factory=list)
    members: list[Membership] = field(default_factory=list)

    @property
    def details(self) -> list[tuple[Text, Any]]:
        values = {
            name: getattr(self.company, name)
            for name in self.fields
            if name != "name" or not self.is_new
        }
        return [
            (FIELDS[name].label, _yes_or_no(value) if isinstance(value, bool) else value)
            for name, value in values.items()
        ]


class Preview:
    def __init__(self, upload: Import) -> None:
        self.upload = upload
        self.problems: list[Problem] = []
        self.unread: list[str] = []
        self._companies = Company.objects.in_bulk(field_name="vat_number")
        self._codes = {each.cassa_code: each.vat_number for each in self._companies.values()}
        self._users = {each.username.casefold(): each for each in User.objects.all()}
        self._memberships = {
            (each.user_id, each.company_id): each for each in Membership.objects.all()
        }
        self._changes: dict[str, Change] = {}
        self._listed: dict[tuple[str, str], bool | None] = {}
        try:
            records = read_records(bytes(upload.content), FIELDS)
        except BadInput as error:
            self.problems += error.problems
            return
        self.unread = records.unread
        for record in records.rows:
            self._read(record)

    @cached_property
    def changes(self) -> list[Change]:
        return [each for each in self._changes.values() if each.fields or each.members]

    @property
    def new_companies(self) -> int:
        return sum(each.is_new for each in self.changes)

    @property
    def new_users(self) -> list[User]:
        return [each for each in self._users.values() if each.pk is None]

    @property
    def fingerprint(self) -> str:
        changed = [
            (
                each.company.vat_number,
                each.is_new,
                each.fields,
                [(one.user.username, one.user.pk, one.may_submit) for one in each.members],
            )
            for each in self.changes
        ]
        return hashlib.sha256(repr(changed).encode()).hexdigest()

    def _attempt(self, record: Record, name: str, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except Refused as refusal:
            self.problems.append(Problem(record.place(name), refusal.reason))
        except ValidationError as error:
            self.problems.append(
                Problem(record.place(name), Text.verbatim(" ".join(error.messages)))
            )
        return None

    def _value(
        self, record: Record, model: type[Model], name: str, *, is_needed: bool = False
    ) -> Any:
        """As the model's field takes it. None if it is blank or wrong."""

        def read() -> Any:
            if name in ("outside_ross", "may_submit"):
                return record.flag(name)
            text = vat_number(record.text(name)) if name == "vat_number" else record.text(name)
            if not text and is_needed:
                raise Refused(Text("It is blank."))
            return model._meta.get_field(name).clean(text, None) if text else None  # type: ignore[union-attr]

        return self._attempt(record, name, read)

    def _refuse(self, record: Record, name: str, cause: Text) -> None:
        self.problems.append(Problem(record.place(name), cause))

    def _read(self, record: Record) -> None:
        if (vat := self._value(record, Company, "vat_number", is_needed=True)) is None:
            return None
        known = self._companies.get(vat)
        if known and known.kind != Company.Kind.DISTRIBUTOR:
            return self._refuse(
                record,
                "vat_number",
                Text("{name} has this partita IVA, and is a seller.", name=known.name),
            )
        if vat not in self._changes:
            company = known or Company(vat_number=vat, first_year=timezone.localdate().year - 1)
            self._changes[vat] = Change(
                company, is_new=known is None, fields=["first_year"] * (known is None)
            )
        change = self._changes[vat]
        for name in _OF_THE_COMPANY:
            value = self._value(
                record, Company, name, is_needed=name == "name" and not change.company.name
            )
            if value is not None and (cause := self._set(change, name, value)):
                self._refuse(record, name, cause)
        if any(
            record.line.entries.get(record.columns.get(name, 0))
            for name in ("full_name", "email", "username")
        ):
            self._read_person(record, change)
        return None

    def _set(self, change: Change, name: str, value: Any) -> Text | None:
        company = change.company
        if change.said.setdefault(name, value) != value:
            return Text("An earlier row of this company says otherwise.")
        if getattr(company, name) == value:
            return None
        if name == "first_year" and value > timezone.localdate().year + 1:
            return Text("The first year can be next year at the latest.")
        if name in ("first_year", "outside_ross") and not change.is_new:
            return Text("Only an analyst can change this, on the company's page.")
        if (
            name == "cassa_code"
            and self._codes.setdefault(value, company.vat_number) != company.vat_number
        ):
            return Text("Another company has this code at the Cassa.")
        setattr(company, name, value)
        change.fields += [name] * (name not in change.fields)
        return None

    def _read_person(self, record: Record, change: Change) -> None:
        count = len(self.problems)
        username, email, full_name = (
            self._value(record, User, name) for name in ("username", "email", "full_name")
        )
        may_submit = self._value(record, Membership, "may_submit")
        if len(self.problems) > count:
            return None
        by_address = [
            each
            for each in self._users.values()
            if email and each.email.casefold() == email.casefold()
        ]
        user = self._users.get(username.casefold()) if username else next(iter(by_address), None)
        if user is None:
            user = User(
                username=username or (email or "").lower(),
                email=email or "",
                full_name=full_name or "",
            )
            if not (user.username and user.full_name):
                return self._refuse(
                    record,
                    "full_name",
                    Text("A new user needs a full name, and an e-mail address or a username."),
                )
            self._attempt(record, "email", lambda: user.full_clean(["password"]))
            if len(self.problems) > count:
                return None
            self._users[user.username.casefold()] = user
        elif user.role != Role.DISTRIBUTOR:
            return self._refuse(
                record,
                "email",
                Text("{name} already has an account, with another role.", name=user.username),
            )
        elif full_name and full_name.casefold() != user.full_name.casefold():
            cause = Text(
                "This account is that of {name}. Another person needs a username of their own.",
                name=str(user),
            )
            return self._refuse(record, "full_name", cause)
        elif email and email.casefold() != user.email.casefold():
            return self._refuse(
                record,
                "email",
                Text(
                    "{name} already has an account, with another e-mail address.",
                    name=user.username,
                ),
            )
        key = user.username, change.company.vat_number
        if key in self._listed:
            return self._refuse(
                record, "email", Text("This person is listed twice for this company.")
            )
        self._listed[key] = may_submit
        member = self._memberships.get((user.pk, change.company.pk))
        if member is None or may_submit not in (None, member.may_submit):
            change.members.append(
                Membership(
                    pk=member.pk if member else None,
                    user=user,
                    company=change.company,
                    may_submit=bool(may_submit),
                )
            )
        return None


@transaction.atomic
def apply(upload: Import, administrator: User, *, seen: str) -> None:
    list(Company.objects.select_for_update(no_key=True).order_by("pk"))
    preview = Preview(upload)
    if preview.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if preview.fingerprint != seen:
        raise Refused(Text("This item changed after you opened the page. Check it again."))
    for user in preview.new_users:
        user.set_unusable_password()
        user.save()
        audit.record(
            administrator,
            "user.added",
            user,
            Text("Added {what}", what=user.username),
            company=None,
            reason=upload.name,
        )
        links.invite(user, administrator)
    for change in preview.changes:
        company = change.company
        company.save()
        for member in change.members:
            member.save()
        signs = f" ({FIELDS['may_submit'].label})"
        people = [each.user.username + signs * each.may_submit for each in change.members]
        what = f"{company.name} [{', '.join([company.vat_number, *(str(value) for _, value in change.details), *people])}]"
        summary = (
            Text("Added {what}", what=what) if change.is_new else Text("Changed {what}", what=what)
        )
        action = "company.added" if change.is_new else "company.changed"
        audit.record(administrator, action, company, summary, company=company, reason=upload.name)
    upload.applied_at = timezone.now()
    upload.save(update_fields=["applied_at"])
