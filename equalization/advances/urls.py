from django.urls import include, path

from equalization.advances.views import company, imports
from equalization.advances.workspace import AdvanceWorkspace
from equalization.tariffs.years import ToTheYear
from portal.tables.urls import workspace_urls

_COMPANY = "<int:year>/<int:company>/"
_RESULT = f"{_COMPANY}results/<int:result>/"
_PAGES = [
    path(
        "",
        ToTheYear.as_view(view_name="advances:year", years_ago=0, roles=company.BOTH_SIDES),
        name="index",
    ),
    path("<int:year>/", company.ListView.as_view(), name="year"),
    path("<int:year>/import/", imports.UploadView.as_view(), name="import"),
    path("<int:year>/import/template.xlsx", imports.TemplateView.as_view(), name="template"),
    path("<int:year>/import/<int:pk>/", imports.PreviewView.as_view(), name="preview"),
    path(_COMPANY, company.CompanyView.as_view(), name="company"),
    path(f"{_COMPANY}choose/", company.ChooseView.as_view(), name="choose"),
    path(f"{_COMPANY}enter/", company.EnterView.as_view(), name="enter"),
    path(f"{_COMPANY}book/", company.BookView.as_view(), name="book"),
    path(_RESULT, company.CompanyView.as_view(), name="result"),
    path(f"{_RESULT}case.json", company.CaseView.as_view(), name="case"),
    path(f"{_RESULT}workbook.xlsx", company.WorkbookView.as_view(), name="workbook"),
]
urlpatterns = [
    path("", include((_PAGES, "advances"))),
    path("data/", include((workspace_urls(AdvanceWorkspace), AdvanceWorkspace.namespace))),
]
