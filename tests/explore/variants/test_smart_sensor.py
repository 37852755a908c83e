"""The bundled search, against campaigns that are run by hand and the formulas of IEC 61508-6."""

import pytest

import miscsim
from miscsim.faults import Mode
from miscsim.reliability.evaluation import evaluate_results

pytestmark = pytest.mark.thorough
PLACE, BETA, CHAIN_BETA, VOTER, TEST, REPAIR = 22, 0.05, 0.1, 1e-9, 8760, 8
ANYTHING = {"target_sil": 1, "deadline_ms": 100, "tripped_share": 1}


@pytest.fixture(scope="module")
def everything():
    return miscsim.explore_model("smart_sensor", overrides=ANYTHING, best=1000)


def per_hour(results, modes, chosen=lambda group: True):
    fits = evaluate_results(results, results.manifest.rates).group_fit
    groups = zip(results.manifest.groups, results.totals, fits, strict=True)
    return PLACE * 1e-9 * sum(f * t.count(modes) / t.faults for g, t, f in groups if chosen(g))


def test_every_variant_is_listed_once_and_every_choice_counts(everything):
    rows = everything.tables["best"] + everything.tables["cannot_run"]
    assert len({tuple(row.values())[:7] for row in rows}) == len(rows) == (3 + 2) * 2 * 2 * 2 * 3
    assert not any("changes no figure" in note for note in everything.notes)


def test_the_winner_is_the_cheapest_of_those_that_meet_the_requirements(everything):
    meeting = [
        row
        for row in everything.tables["best"]
        if row["sil"] >= 3 and row["measurement_ms"] <= 2 and row["pfs_avg"] <= 1e-5
    ]
    result = miscsim.explore_model("smart_sensor")
    assert 0 < result.measures["variants_met"].value == len(meeting) < 120
    assert result.measures["score"].value == -min(row["cost"] for row in meeting)


@pytest.mark.parametrize(
    ("protection", "buses", "self_test_every", "witness"),
    [("none", 2, 0, False), ("checker", 3, 4, True)],
)
def test_a_variant_has_the_figures_of_iec_61508(
    tmp_path, protection, buses, self_test_every, witness
):
    build = {"protection": protection, "buses": buses, "self_test_every": self_test_every}
    own, bare = (
        miscsim.run_campaign("sensor_all", tmp_path / f"{on}", overrides=build | {"witness": on})
        for on in (witness, False)
    )
    silent, share = (Mode.SILENT_CORRUPTION, Mode.NO_MEASUREMENT), witness * CHAIN_BETA
    lasting = per_hour(own, silent, lambda group: group.lasting)
    lasting += share * per_hour(bare, silent, lambda group: group.lasting and group.analog)
    every = per_hour(own, silent) + share * per_hour(bare, silent, lambda group: group.analog)
    loud = (Mode.DETECTED, Mode.SPURIOUS_STOP)
    alarm = (per_hour(own, loud) + share * per_hour(bare, loud, lambda g: g.analog)) * REPAIR
    first, second = TEST / 2 + REPAIR, TEST / 3 + REPAIR
    both = 2 * ((1 - BETA) * lasting) ** 2 * first * second
    shared = (BETA * lasting + VOTER) * first
    then = 2 * (1 - BETA) ** 2 * lasting * every * first  # any fault, while the other has a defect
    expected = {
        "1oo1": (lasting * first, every, alarm),
        "1oo2": (both + shared, then + BETA * every + VOTER, (2 - BETA) * alarm),
        "2oo3": (3 * both + shared, 3 * then + BETA * every + VOTER, BETA * alarm + 3 * alarm**2),
    }
    for channels, figures in expected.items():
        chosen = build | {"witness": witness, "channels": channels}
        found = miscsim.explore_model("smart_sensor", overrides=chosen).measures
        ours = [found[name].value for name in ("pfd_avg", "pfh", "pfs_avg")]
        assert ours == pytest.approx(figures, rel=0.005, abs=0)


@pytest.mark.parametrize("save_period", [1000, 4000])
def test_the_timeout_does_not_cut_off_an_alarm(tmp_path, save_period):
    """The shortest job has the earliest timeout, and rollback the most retries."""
    build = {"save_period": save_period, "self_test_every": 0, "sample": 300}
    usual, patient = (
        miscsim.run_campaign("sensor_all", tmp_path / name, overrides=build | more)
        for name, more in (("usual", {}), ("patient", {"timeout": 12}))
    )
    silent = (Mode.SILENT_CORRUPTION, Mode.NO_MEASUREMENT)
    assert per_hour(usual, silent) == pytest.approx(per_hour(patient, silent), rel=0.02, abs=0)
