from django.urls import path

from equalization.grids import views

app_name = "grids"
urlpatterns = [
    path("", views.ListView.as_view(), name="list"),
    path("template.xlsx", views.TemplateView.as_view(), name="template"),
    path("example.xlsx", views.TemplateView.as_view(filled=True), name="example"),
    path("classes.xlsx", views.ClassesView.as_view(), name="classes"),
    path("national/", views.NationalView.as_view(), name="national"),
    path("national.xlsx", views.NationalView.as_view(as_workbook=True), name="national-workbook"),
    path("<int:pk>/network.xlsx", views.NetworkView.as_view(), name="network"),
    path("<int:pk>/", views.StudyView.as_view(), name="study"),
    path("<int:pk>/result.xlsx", views.WorkbookView.as_view(), name="workbook"),
    path("<int:pk>/case.json", views.CaseView.as_view(), name="case"),
]
