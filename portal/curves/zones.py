"""Which clock a curve's times follow."""

import re
from collections.abc import Sequence

from portal.curves import clock
from portal.curves.bands import hours_in
from portal.curves.clock import ABSOLUTE, HOUR
from portal.files.columns import Column, vocabulary
from portal.files.layouts import Layout, Sureness
from portal.files.sheets import Field, is_blank
from portal.text import Text

ZONE, _ELSEWHERE = "zone", "elsewhere"
UTC_WORDS, _STANDARD = vocabulary("utc,gmt,zulu"), vocabulary("solare,standard time")
_LOCAL = re.compile(
    r" (ora legale|solare( \w)? legale|legale( \w)? solare|cest|plus 0?1 00 (amsterdam|rom[ae])) "
)
_AHEAD = re.compile(r" (?:utc|gmt) plus 0?([0-9]+?)(?:00)? ")
# The minutes by which each is ahead of UTC.
FIXED_ZONES = {"utc": 0, "standard": HOUR, "summer": 2 * HOUR}
_SUMMER = {"2", "s", "si", "sì", "y", "yes", "true", "vero", "legale", "l"}


def zone_in(words: str) -> str:
    """Words that also name summer time, or a city after the offset as Windows does, speak of the local clock."""
    if _LOCAL.search(words):
        return ""
    if ahead := _AHEAD.search(words):
        zones = {minutes: zone for zone, minutes in FIXED_ZONES.items()}
        return zones.get(int(ahead[1][:4]) * HOUR, _ELSEWHERE)
    return "standard" if _STANDARD.search(words) else "utc" if UTC_WORDS.search(words) else ""


def zoned(
    layout: Layout, walls: list[int], marks: Column | None, words: str, title_words: str
) -> tuple[list[int], frozenset[int]]:
    if marks and not layout.choice(ZONE):
        layout.decide(ZONE, "local", Sureness.BOTH)
        return _with_offsets(walls, marks.values)
    said = zone_in(words) or zone_in(title_words)
    if said == _ELSEWHERE and not layout.choice(ZONE):
        raise layout.question(
            ZONE, "", Text("The heading names a clock that is not Italy's or UTC.")
        )
    zone = layout.decide(ZONE, said or "local", Sureness.WORDS if said else Sureness.ASSUMED)
    if zone == "local":
        return walls, frozenset()
    shift = ABSOLUTE - FIXED_ZONES[zone]
    return [wall + shift if 0 <= wall < ABSOLUTE else wall for wall in walls], frozenset()


def _with_offsets(walls: list[int], marks: Sequence[Field]) -> tuple[list[int], frozenset[int]]:
    """A signed offset is one from UTC. Any other mark only tells summer from winter where the clocks change."""
    plain = {mark: str(mark).strip().casefold() for mark in set(marks) if not is_blank(mark)}
    summer = _SUMMER | ({"1"} if "2" not in plain.values() else set())
    offsets = {mark: clock.offset_of(mark) for mark in plain}
    placed, padding = [], set()
    for index, (wall, mark) in enumerate(zip(walls, marks, strict=True)):
        offset = offsets.get(mark)
        if (
            offset is None
            and mark in plain
            and 0 <= wall < ABSOLUTE
            and hours_in(clock.day_of(wall)) != 24
        ):
            offset = 2 * HOUR if plain[mark] in summer else HOUR
        if offset is None or not 0 <= wall < ABSOLUTE:
            placed.append(wall)
            continue
        placed.append(wall - offset + ABSOLUTE)
        if len(plain) > 1 and offset != clock.offset_at(wall - offset):
            padding.add(index)
    return placed, frozenset(padding)
