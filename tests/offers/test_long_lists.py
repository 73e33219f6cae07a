"""A long list is shared with a second process, which must change nothing."""

from io import StringIO

import pytest
from django.core.management import call_command

from portal import second_core
from tests.benchmarks.offers import CASES, write_varied_list


@pytest.mark.parametrize("options", [["--json"], ["--language=it"]])
def test_two_processes_print_what_one_does(tmp_path, monkeypatch, caplog, options):
    path = write_varied_list(tmp_path / "list.xml", 120)
    before, _, after = path.read_text().rpartition("<PREZZO>")
    path.write_text(f"{before}<PREZZO>x{after}")
    monkeypatch.setattr(second_core, "BATCH", 10)

    def printed(*, shared):
        monkeypatch.setattr(second_core, "exists", lambda: shared)
        out = StringIO()
        call_command(
            "indicators", path, "--parameters", CASES / "parameters.csv", *options, stdout=out
        )
        return out.getvalue()

    alone = printed(shared=False)
    assert (printed(shared=True), caplog.text) == (alone, "")
    assert (alone.count("P0000000"), alone.count("PREZZO: ")) == (120, 1)
