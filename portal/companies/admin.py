"""Released names that have moved."""

# ruff: noqa: F401
from portal.access.admin import (
    AuditedAdmin,
    CompanyAdmin,
    CompanyForm,
    Managed,
    MembershipInline,
    NewUserForm,
    PasswordForm,
    UserAdmin,
)
