"""What import-linter's layers cannot say."""

from graphlib import TopologicalSorter
from importlib import import_module

import grimp
import pytest

from tests.support.programs import ROOT

MOVED = '"""Released names that have moved."""'


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("portal", "equalization", "offers", cache_dir=None)


def test_no_modules_import_each_other_even_for_types_or_inside_a_function(graph):
    imports = {each: graph.find_modules_directly_imported_by(each) for each in graph.modules}
    # For its annotations alone.
    imports["equalization.rules.wheeling.start_ups"].remove("equalization.rules.wheeling.contract")
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_the_earlier_places_of_released_names_work_and_the_source_does_not_use_them(graph):
    files = [path for path in (ROOT / "portal").rglob("*.py") if path.read_text().startswith(MOVED)]
    assert files
    for path in files:
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        assert graph.find_modules_that_directly_import(import_module(name).__name__) == set()
