from django.urls import path

from equalization.demonstration.billing import SampleView

urlpatterns = [path("<int:pk>/extract.csv.gz", SampleView.as_view(), name="sample-extract")]
