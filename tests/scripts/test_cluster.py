"""The simulated cluster, which runs the real coordinator and search on a virtual clock."""

from benchmarks import cluster

import polysearch

SEARCH = {"domain": "pyr", "strength": 10, "target": 77, "seed": 3}


def repeatable(outcome):
    return outcome._replace(real_seconds=0)


def test_a_simulation_repeats_and_its_ranks_search_at_the_same_time():
    outcome = cluster.simulate(8, **SEARCH)
    assert repeatable(cluster.simulate(8, **SEARCH)) == repeatable(outcome)
    assert outcome.npts <= SEARCH["target"] and outcome.messages > 0 and 0 < outcome.load < 1
    assert outcome.seconds < outcome.starts * cluster.Costs().solve / 2


def test_one_simulated_rank_makes_the_solves_of_a_real_one():
    rule = polysearch.minimize(**SEARCH).best
    assert cluster.simulate(1, **SEARCH)[:2] == (rule.npts, rule.run.starts)


def test_slow_messages_cost_solves():
    """The other ranks search on until they hear that the target is reached."""
    slow = cluster.simulate(4, cluster.Costs(delay=0.5), **SEARCH)
    assert slow.starts > cluster.simulate(4, **SEARCH).starts
