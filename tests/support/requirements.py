"""What the pinned packages need in turn. `python -m tests.support.requirements` prints the missing pins."""

from importlib.metadata import requires, version

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.programs import ROOT


def listed(name):
    found = []
    for line in (ROOT / name).read_text().splitlines():
        if line.startswith("-r "):
            found += listed(line[3:])
        elif line and not line.startswith("#"):
            found.append(Requirement(line))
    return found


def unpinned(name):
    pins = [each for each in listed(name) if not each.marker or each.marker.evaluate()]
    waiting, seen = list(pins), set()
    while waiting:
        needed = waiting.pop()
        for extra in ("", *needed.extras):
            if (key := (canonicalize_name(needed.name), extra)) not in seen:
                seen.add(key)
                waiting += [
                    each
                    for each in map(Requirement, requires(needed.name) or [])
                    if not each.marker or each.marker.evaluate({"extra": extra})
                ]
    exact = {canonicalize_name(each.name) for each in pins if str(each.specifier).startswith("==")}
    return sorted(f"{each}=={version(each)}" for each in {package for package, _ in seen} - exact)


if __name__ == "__main__":
    for file in ("requirements.txt", "requirements-dev.txt"):
        print(f"# {file}", *unpinned(file), sep="\n")
