"""Reference cells by name."""

import pytest
import truth

import polysearch
from polysearch import InputError


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_unit_is_another_name_for_basixs_cells(domain, cli):
    rule = polysearch.get(domain, 3)
    assert polysearch.export(rule, "c", cell="unit") == polysearch.export(rule, "c", cell="basix")
    table = cli(f"get --domain {domain} --strength 3 --cell unit --format table").out
    assert table == cli(f"get --domain {domain} --strength 3 --cell basix --format table").out
    assert "ok" in cli("verify - --cell unit", input=table).out


def test_an_unknown_cell_lists_unit():
    with pytest.raises(InputError, match=r"\bunit, basix"):
        polysearch.get("tri", 3).to_cell("nowhere")
