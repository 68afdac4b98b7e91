from collections import Counter

import pytest

from experiments.instances.suites import published_tables
from models.problem.rules import Rules, ShipClass
from tests.support import TABLE_2, TABLE_3
from workbench import InputError, generate, solve, suite


def test_the_suites_match_the_papers_sizes_and_fleets():
    for table, name in ((6, "paper:small"), (7, "paper:middle")):
        sizes = []
        for instance in suite(name):
            kinds = Counter(tug.horsepower for tug in instance.tugs)
            sizes.append(
                f"{len(instance.ships)}x{len(instance.tugs)}-"
                + "".join(str(kinds[p]) for p in TABLE_2)
            )
        assert sizes == [row.instance for row in published_tables() if row.table == table][::3]
    assert tuple((s.length, s.arrival) for s in suite("paper:small")[0].ships) == TABLE_3
    assert published_tables()[-3][2:] == ("IDPSO", 3179, 3387.6, 5870)


def test_the_large_suite_is_congested():
    assert [len(instance.ships) for instance in suite("large")] == [150, 300, 300, 800, 2000]
    for instance in suite("large"):
        bound = solve(instance, "local-search", evaluations=10_000).lower_bound
        assert bound > 1.3 * (instance.ships[-1].arrival + 85)


def test_generate_follows_its_seed_mix_and_arrivals():
    assert generate(20, TABLE_2, seed=1) == generate(20, TABLE_2, seed=1)
    assert generate(20, TABLE_2, seed=1).ships != generate(20, TABLE_2, seed=2).ships
    drawn = generate(2000, TABLE_2, mix=[0, 0, 1, 3, 0], arrivals="poisson", interval=10)
    assert {ship.length for ship in drawn.ships} == set(range(201, 300))
    assert Counter(need.duration for need in drawn.needs)[75] == pytest.approx(1500, abs=60)
    assert drawn.ships[-1].arrival == pytest.approx(20_000, rel=0.07)


def test_generate_reaches_every_row_of_own_rules():
    limits = [{"max_length": 10}, {"max_length": 10.5}, {"below_length": 450}, {}]
    rules = Rules(tuple(ShipClass(0, 1, k + 1, **limit) for k, limit in enumerate(limits)))
    assert set(generate(100, [1], rules=rules).needs) == set(rules.classes)


@pytest.mark.parametrize(
    "options", [{"mix": [1, 1]}, {"mix": [0] * 5}, {"arrivals": "x"}, {"interval": -1}]
)
def test_generate_refuses_bad_options(options):
    with pytest.raises(InputError, match=r"mix|arrival|interval"):
        generate(5, TABLE_2, **options)
