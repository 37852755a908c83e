"""Laws fitted to the ends of histories."""

import numpy as np
import pytest

from miscsim.base.errors import InputError
from miscsim.reliability.dynamics._fits import Times, _lives
from miscsim.reliability.lifetimes import LAWS, Lives, fit_law
from support.estimates import agrees

PART = """
    mission.hours = 12
    outcomes = { worn = "part.worn", hit = "part.hit", never = "time > 99" }
    [automata.part]
    modes = ["ok", "worn", "hit"]
    arcs = [
      { from = "ok", to = "worn", delay_hours = "weibull(5, 3)", pace = 0.5 },
      { from = "ok", to = "hit", rate_per_hour = 0.05 },
    ]
    [fits]
"""


@pytest.mark.parametrize("shape", [0.5, 3, 5000])
def test_merged_times_give_the_fit_of_all_times_in_bounded_memory(shape):
    random, kept = np.random.default_rng(1), (Times(), Times())
    life, watched = 100 * random.weibull(shape, (2, 300_000))
    hours, failed = np.minimum(life, watched), life < watched
    for part in np.split(np.arange(len(hours)), 30):
        kept[0].add(hours[part][failed[part]])
        kept[1].add(hours[part][~failed[part]])
    assert max(each.held().shape[1] for each in kept) <= 1 << 16
    merged, plain = _lives(*kept), Lives.of(hours, failed)
    for law in LAWS:
        found = fit_law(merged, law).parameters
        for name, exact in fit_law(plain, law).parameters.items():
            assert found[name].bounds == pytest.approx(
                exact.bounds, abs=(exact.high - exact.low) / 100
            )


def test_other_outcomes_and_the_missions_end_censor_a_life(simulate):
    result = simulate(f"""{PART}
        worn = "weibull"
        hit = "exponential"
        never = "weibull"
        use = {{ law = "weibull", outcomes = "worn", age_hours = "time / 2" }}
    """)
    truth = {"worn_scale_hours": 10, "worn_shape": 3, "use_scale_hours": 5}
    for name, value in (truth | {"hit_rate_per_hour": 0.05}).items():
        assert agrees(result.measures[name], value), name
    bound = result.measures["never_rate_per_hour"]
    assert bound.value == 0 < bound.high < 1e-5
    assert "never_shape" not in result.measures
    assert "No weibull law is fitted to never" in result.notes[-1]


@pytest.mark.parametrize(
    ("fit", "cause"),
    [
        ('wron = "weibull"', "no outcome 'wron'; did you mean worn"),
        ('worn = "weibul"', "give 'exponential', 'weibull'"),
        ('worn = { law = "normal", age = 1 }', "unknown key"),
        ('worn = { law = "normal", age_hours = "-time" }', "negative"),
    ],
)
def test_bad_fits_are_refused(simulate, fit, cause):
    with pytest.raises(InputError, match=rf"m\.toml:11: .*{cause}"):
        simulate(PART + fit)
