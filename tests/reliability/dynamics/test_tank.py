"""The tank against Perez Castaneda (2009), tables 3.5 and 3.6, and the plant against a formula."""

import math

import numpy as np
import pytest

import miscsim
from support.estimates import agrees

PETRI_NET = {  # at 200, 400, 600, 800 and 1,000 hours
    "overflow": [0.202, 0.364, 0.438, 0.471, 0.486],
    "dry_out": [0.023, 0.067, 0.096, 0.110, 0.118],
}
PDMP = {  # from 400 hours on, every 100
    "dry_out": [0.0868, 0.0916, 0.0939, 0.0951, 0.0956, 0.0959, 0.0960],
    "overflow": [0.4417, 0.4616, 0.4732, 0.4800, 0.4840, 0.4864, 0.4878],
    "overheat": [0.1616, 0.1628, 0.1632, 0.1633, 0.1633, 0.1634, 0.1634],
}
AUTOMATA = {  # from 100 hours on, of 10,000 histories
    "dry_out": [0.0387, 0.0781, 0.1007, 0.1122, 0.1184, 0.1208, 0.1221, 0.1228, 0.1232, 0.1234],
    "overflow": [0.1942, 0.3371, 0.4109, 0.4486, 0.4697, 0.4809, 0.4882, 0.4925, 0.4951, 0.4963],
    "overheat": [0.0678, 0.1113, 0.1251, 0.1290, 0.1299, 0.1307, 0.1308, 0.1308, 0.1308, 0.1308],
}


@pytest.fixture
def histories(thorough):
    return 2_000_000 if thorough else 60_000


def check(model, published, hours, slack, noisy_histories, **overrides):
    curves = miscsim.evaluate_model(model, overrides=overrides).curves
    for name, shares in published.items():
        found, shares = np.interp(hours, curves["hours"], curves[name]), np.array(shares)
        sigmas = np.sqrt(shares * (1 - shares) / noisy_histories)
        print(
            name,
            found,
            "off by",
            np.abs(found - shares).max(),
            (abs(found - shares) / sigmas).max(),
        )
        assert (np.abs(found - shares) <= slack + 3 * sigmas).all(), name


def test_the_tank_meets_the_published_petri_net(histories):
    check("tank", PETRI_NET, range(200, 1001, 200), 0.001, histories, histories=histories)


def test_the_heated_tank_meets_the_published_markov_process(histories):
    check("heated_tank", PDMP, range(400, 1001, 100), 0.001, histories, histories=histories)


def test_the_published_rule_meets_the_published_automata(histories):
    overrides = {"histories": histories // 2, "rate_rule": "published"}
    check("heated_tank", AUTOMATA, range(100, 1001, 100), 0, 10_000, **overrides)


@pytest.mark.parametrize(
    ("overrides", "shares"),
    [
        ({"overheat_limit": 85}, (0.080, 0.456, 0.211)),
        ({"overheat_limit": 150}, (0.125, 0.497, 0.126)),
        ({"dry_limit": 5, "overflow_limit": 9}, (0.101, 0.489, 0.160)),
        ({"low_level": 5, "high_level": 9}, (0.096, 0.490, 0.162)),
    ],
)
def test_other_limits_give_what_closed_form_flows_gave(histories, overrides, shares):
    overrides = overrides | {"histories": histories // 4}
    measures = miscsim.evaluate_model("heated_tank", overrides=overrides).measures
    for name, share in zip(PDMP, shares, strict=True):
        assert agrees(measures[name], share, slack=0.002)


def test_a_protection_lowers_the_plants_accidents_as_its_campaign_says(campaign):
    found = {}
    for protection in ("none", "rollback"):
        results = campaign(
            'model = "seu"\nsites = ["core.*"]\nsample = 500',
            firmware="magnetometer",
            target=f'protection = "{protection}"',
            out=protection,
        )
        overrides = {"sensor": str(results.folder), "histories": 20_000}
        found[protection] = miscsim.evaluate_model("sensor_plant", overrides=overrides).measures
        modes = miscsim.evaluate(results.folder, overrides={"seu_fit_per_bit": 100}).modes
        silent = (modes[4].fit.value + modes[6].fit.value) * 1e-9
        unnoticed = 1 - 4 * math.log((1000 - 600) / (1000 - 850)) / 8
        expected = -math.expm1(-silent * unnoticed * 8760)
        sigma = math.sqrt(expected / 20_000)
        assert found[protection]["accident"].value == pytest.approx(expected, abs=4 * sigma + 1e-9)
    assert found["rollback"]["accident"].high < found["none"]["accident"].low
    assert found["rollback"]["accident"].high > 4 / 20_000  # the campaign's own interval counts
