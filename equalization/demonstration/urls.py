from django.urls import path

from equalization.demonstration.billing import SampleView
from equalization.demonstration.payments import SampleStatementView

urlpatterns = [
    path("<int:pk>/extract.csv.gz", SampleView.as_view(), name="sample-extract"),
    path("statement.csv", SampleStatementView.as_view(), name="sample-statement"),
]
