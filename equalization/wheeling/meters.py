"""Which of a contract's points each meter in a file belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from equalization.wheeling.models import Point
from portal.curves.hourly import Hours
from portal.curves.quantities import pod_in
from portal.errors import Refused, excerpt
from portal.text import Text


@dataclass(frozen=True)
class Points:
    all: Sequence[Point]
    # The one that the user chose for the upload, if any.
    chosen_id: int | None

    @property
    def codes(self) -> list[str]:
        return [point.code for point in self.all]

    def assign(
        self, name: str, meters: Sequence[Hours]
    ) -> tuple[list[tuple[Point, Hours]], list[Text]]:
        """The meters that have a point, and a word on the others. Refused if none has."""
        left_out = []
        if len(meters) == 1:
            pairs = [(self._of_the_only(name, meters[0]), meters[0])]
        else:
            pairs = [
                (point, meter)
                for meter in meters
                for point in self._with_pod(meter)
                if self.chosen_id in (None, point.pk)
            ]
            taken = {meter.pod for _, meter in pairs}
            if others := [meter.pod or "—" for meter in meters if meter.pod not in taken]:
                cause = Text(
                    "These meters are left out, since they are no point of the contract, or not the chosen one: {codes}.",
                    codes=excerpt(", ".join(others), 300),
                )
                left_out.append(cause)
        left_out += [word for point, meter in pairs if (word := _wrong_way(point, meter))]
        if not (pairs := [pair for pair in pairs if not _wrong_way(*pair)]):
            raise Refused(left_out[-1])
        return pairs, left_out

    def meant_by(self, name: str) -> str:
        """The code of the point that a file was meant for, as far as is known without reading it."""
        named = self._named_in(name)
        return named[0].code if len(named) == 1 and self.chosen_id in (None, named[0].pk) else ""

    def _with_pod(self, meter: Hours) -> list[Point]:
        """By its code, or else by a POD in the code or name of a single point."""
        by_code = [each for each in self.all if each.code.casefold() == meter.pod.casefold()]
        by_pod = [each for each in self.all if meter.pod and _pod_of(each) == meter.pod]
        return by_code or (by_pod if len(by_pod) == 1 else [])

    def _of_the_only(self, name: str, meter: Hours) -> Point:
        named, own = self._named_in(name), self._with_pod(meter)
        if chosen := [point for point in self.all if point.pk == self.chosen_id]:
            if named and chosen[0] not in named:
                raise Refused(
                    Text(
                        "Its name says {named}, but {chosen} was chosen.",
                        named=named[0].code,
                        chosen=chosen[0].code,
                    )
                )
            named = chosen
        if len(named) != 1 and len(own) != 1:
            raise Refused(
                Text(
                    "The file's name must hold the code of one point. Rename it, or choose the point when you upload it."
                )
            )
        point = (named if len(named) == 1 else own)[0]
        is_anothers = own or (_pod_of(point) and pod_in(meter.pod))
        if is_anothers and point not in own and _pod_of(point) != meter.pod:
            raise Refused(
                Text("The file holds the meter {pod}, not {code}.", pod=meter.pod, code=point.code)
            )
        return point

    def _named_in(self, name: str) -> list[Point]:
        """A code counts only as a whole word, so that R1 is not found in R10."""
        named = [
            point
            for point in self.all
            if re.search(rf"(?<![^\W_]){re.escape(point.code)}(?![^\W_])", name, re.IGNORECASE)
        ]
        # And a code is no rival to a longer one that holds it, as R1 to R1-E.
        return [
            one
            for one in named
            if not any(
                one is not other and one.code.casefold() in other.code.casefold() for other in named
            )
        ]


def _pod_of(point: Point) -> str:
    return pod_in(point.code) or pod_in(point.name)


def _wrong_way(point: Point, meter: Hours) -> Text | None:
    """A plant's point takes the energy that is fed in, and any other the energy that is withdrawn."""
    if meter.is_fed_in is None or meter.is_fed_in == (point.kind == Point.Kind.DELIVERY):
        return None
    if meter.is_fed_in:
        return Text(
            "{code} needs the energy withdrawn. Choose that column for it.", code=point.code
        )
    return Text("{code} needs the energy fed in. Choose that column for it.", code=point.code)
