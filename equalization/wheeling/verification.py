from collections.abc import Iterator

from equalization.rules.wheeling.replay import compute, read_case
from equalization.wheeling.models import Document
from portal.verification import figure_differences, hash_differences, verifies


@verifies("Wheeling document", Document.objects.select_related("contract"))
def document_differences(document: Document) -> Iterator[str]:
    yield from hash_differences("its case", document.case_file, document.case_sha256)
    replayed = compute(read_case(document.case_file))
    yield from figure_differences(document.figures, replayed.figures(), "the replay")
    yield from figure_differences(document.figures, document.worked.figures(), "its explanation")
    if document.amount != replayed.to_applicant:
        yield f"the amount is stored as {document.amount}, but the replay gives {replayed.to_applicant}"
