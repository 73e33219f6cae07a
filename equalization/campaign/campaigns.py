"""A campaign is one kind of declaration in one year."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet
from django.urls import reverse

from equalization.deadlines.models import Timetable, calendar_of
from equalization.declarations.kinds import Kind, kinds
from equalization.declarations.models import DECLARATION
from portal.jobs.models import Job
from portal.text import Text


@dataclass(frozen=True)
class Campaign:
    year: int
    key: str = DECLARATION

    @property
    def kind(self) -> Kind:
        return kinds()[self.key]

    @property
    def title(self) -> Text:
        return Text("{title} {year}", title=self.kind.title, year=self.year)

    @property
    def approving(self) -> Text:
        title = Text("Approve the declarations of {year}", year=self.year)
        return Text("{first} · {second}", first=title, second=self.kind.title)

    @cached_property
    def calendar(self) -> Timetable:
        return calendar_of(self.year, self.key)

    @property
    def named_kind(self) -> dict[str, str]:
        """The argument of its routes and jobs. Those without one are of revenues and costs."""
        return {} if self.key == DECLARATION else {"of_kind": self.key}

    def url(self, name: str = "year", **more: object) -> str:
        return reverse(f"campaign:{name}", kwargs={"year": self.year, **self.named_kind, **more})

    @cached_property
    def urls(self) -> dict[str, str]:
        return {name: self.url(name) for name in ("year", "calendar", "start", "pack")}

    @property
    def tabs(self) -> list[tuple[str, Text]]:
        own = [(reverse(route, args=[self.year]), label) for route, label in self.kind.pages]
        return [(self.url(), Text("Dashboard")), *own, (self.url("calendar"), Text("Calendar"))]

    @property
    def jobs(self) -> QuerySet[Job]:
        jobs = Job.objects.filter(arguments__year=self.year)
        if self.named_kind:
            return jobs.filter(arguments__of_kind=self.key)
        return jobs.exclude(arguments__has_key="of_kind")

    @property
    def years(self) -> list["Campaign"]:
        return [Campaign(year, self.key) for year in self.kind.years]

    @property
    def siblings(self) -> list["Campaign"]:
        """The year's campaigns, this one among them."""
        return [
            Campaign(self.year, key) for key, kind in kinds().items() if self.year in kind.years
        ]
