"""What is downloaded from an offer's page."""

from django.http import FileResponse, Http404, HttpRequest

from offers.sii.offer_code import plain
from offers.sii.writing import file_name, file_of
from offers.views.detail import ResultView
from portal.views import download


class SheetView(ResultView):
    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        if not self.is_printable:
            raise Http404
        return download(self.printed.as_pdf(), f"scheda-{plain(self.version.code)}.pdf")


class SiiFileView(ResultView):
    """One that was stored without its details has none: its discounts would lose their conditions."""

    def get(self, request: HttpRequest, pk: int) -> FileResponse:
        if (offer := self.version.offer).details is None:
            raise Http404
        return download(file_of(offer), file_name(offer, is_update="update" in request.GET))
