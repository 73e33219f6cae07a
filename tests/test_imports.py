"""What import-linter's layers cannot say."""

import os
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module

import grimp
import pytest

from portal.cli import FILE_COMMANDS
from tests.support import cases
from tests.support.programs import ROOT

PACKAGES = ("portal", "equalization", "offers")
MOVED = '"""Released names that have moved."""'


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph(*PACKAGES, cache_dir=None)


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


def loaded_by(*arguments, directory, **variables):
    """The top-level packages that a new process imports."""
    own = {"DJANGO_SETTINGS_MODULE": "portal.settings", "PEREQUA_DATA_DIR": str(directory)}
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments],
        cwd=ROOT,
        env=os.environ | own | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.M))


def test_a_calculation_from_a_file_loads_no_heavy_library_and_writes_nothing(tmp_path):
    loaded = loaded_by("manage.py", "equalize", cases.path_of("2024-one-class"), directory=tmp_path)
    assert loaded & {"django", "celery", "fpdf", "numpy", "openpyxl", "psycopg", "xlrd"} == {
        "django"
    }
    assert list(tmp_path.iterdir()) == []


def test_a_web_process_loads_no_solver_and_no_query_engine(tmp_path):
    code = "import portal.wsgi, django.urls; django.urls.reverse('home')"
    loaded = loaded_by("-c", code, directory=tmp_path, REDIS_URL="redis://redis.invalid")
    assert loaded & {"ninja", "duckdb", "power_grid_model"} == {"ninja"}


def test_the_commands_that_start_without_the_apps_import_no_model():
    runtime = grimp.build_graph(*PACKAGES, exclude_type_checking_imports=True, cache_dir=None)
    for name, app in FILE_COMMANDS.items():
        needed = runtime.find_upstream_modules(f"{app}.management.commands.{name}")
        assert [each for each in needed if ".models" in each] == [], name
