from django.db import models

from portal.companies.models import Company
from portal.files.layouts import Answers, Choices


class Remembered(models.Model):
    """What a company's staff said about files with one heading. Without a company it is the Cassa's."""

    company = models.ForeignKey(Company, models.CASCADE, null=True, related_name="+")
    signature = models.CharField(max_length=32)
    answers = models.JSONField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.signature


def remembered(company: Company | None) -> dict[str, Answers]:
    return dict(Remembered.objects.filter(company=company).values_list("signature", "answers"))


def choices_of(company: Company | None, answers: Answers) -> Choices:
    """For a single file: what the user says now, or else what they said before."""
    return Choices(answers) if answers else Choices(remembered=remembered(company))


def remember(company: Company | None, signature: str, answers: Answers) -> None:
    """Call it when a file is applied, so that a mere try leaves nothing behind."""
    Remembered.objects.filter(company=company, signature=signature).delete()
    if given := {name: value for name, value in answers.items() if value}:
        Remembered.objects.create(company=company, signature=signature, answers=given)
