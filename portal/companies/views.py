"""Released names that have moved."""

# ruff: noqa: F401
from portal.access.views import PasswordView
from portal.audit_log import AuditFileView, AuditFilter, AuditLogView, AuditTable
from portal.home import HOME_PAGES, GuideView, HomeView
