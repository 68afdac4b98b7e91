import pandas as pd
import pytest

from experiments.instances.suites import published_tables
from experiments.replication import claims

BEST, MEAN, SECONDS = (
    pd.DataFrame(published_tables()).pivot(index="instance", columns="method", values=column)
    for column in ("best", "mean", "seconds")
)
SHIPS = MEAN.index.to_series().str.partition("x")[0].astype(int)


def test_the_papers_own_tables_bear_out_its_claims():
    assert claims.always_best(BEST, MEAN).verdict == "reproduced"
    assert claims.ga_slightly_ahead(MEAN).verdict == "reproduced"
    assert claims.lead_grows(MEAN, SHIPS).verdict == "reproduced"


def test_a_claim_that_holds_in_part_says_where():
    strong_ga = MEAN.assign(GA=MEAN["IDPSO"] / 2)
    assert claims.always_best(BEST, strong_ga).verdict == "holds only for the lead over BDPSO"
    assert claims.lead_grows(strong_ga, SHIPS).verdict == "holds only for the lead over BDPSO"
    assert claims.ga_slightly_ahead(strong_ga).verdict == "holds only for the direction"
    assert claims.always_best(-BEST, -MEAN).verdict == "not reproduced"
    assert claims.lead_grows(-MEAN, SHIPS).verdict == "not reproduced"


def test_speed_and_a_trend_over_small_sizes_cannot_be_tested():
    assert claims.ga_fastest(SECONDS).verdict == "cannot be tested"
    small = SHIPS <= 10
    assert claims.lead_grows(MEAN[small], SHIPS[small]).verdict == "cannot be tested"


@pytest.mark.parametrize(
    ("best", "verdict"),
    [
        ([104], "reproduced"),
        ([110], "cannot be tested"),
        ([120], "not reproduced"),
        ([100, 120], "holds only for 1 of 2 instances"),
        ([100, 110, 120], "holds only for 1 of the 2 instances measured"),
    ],
)
def test_only_a_schedule_refutes_near_optimality(best, verdict):
    best = pd.Series(best)
    assert claims.near_optimal(best, 0 * best + 100, best.clip(upper=108)).verdict == verdict
