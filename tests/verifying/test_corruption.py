"""The quick part of scripts/corruption_study.py."""

import corruption_study as corruption
import pytest
from mistyped_tables import POINT


@pytest.mark.parametrize(("finest", "tables"), [(False, 10), (True, 12)])
def test_no_spoiled_table_passes_and_no_clean_one_fails(finest, tables):
    rules = [source for source in corruption.catalogue_sources() if 3 < len(source.rows) <= 24]
    study = corruption.study(rules, tables, seed=1, finest=finest)
    assert study.counts["none"]["ok"] == tables
    assert study.total()["ok"] == 0 and study.total()["tables"] > 2 * tables
    single = study.total(POINT)
    assert single["named"] >= 0.95 * single["tables"] and single["value"] >= 0.95 * single["numbers"]
