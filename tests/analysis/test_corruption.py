"""The quick part of scripts/corruption_study.py."""

from collections import Counter

import corruption_study as corruption


def test_no_spoiled_table_passes_and_no_clean_one_fails():
    rules = [source for source in corruption.catalogue_sources() if 3 < len(source.rows) <= 24]
    counts = corruption.study(rules, tables=12, seed=1).counts
    clean = counts.pop("clean")
    assert clean["ok"] == clean["tables"] == 12
    assert sum((count for count in counts.values()), Counter())["ok"] == 0
    single = sum((count for case, count in counts.items() if "one point" in case), Counter())
    assert single["tables"] > 40
    assert single["named"] >= 0.95 * single["tables"] and single["value"] >= 0.95 * single["numbers"]
