"""Failure rates against hand calculation, on a program of five cycles."""

import math

import pytest

import miscsim
from miscsim import InputError, InputWarning, Mode

WORD = 'sites = ["ram[8]*"]\n'  # 16 bits, which hold the result from cycle 3 on


@pytest.fixture
def folder(write, campaign):
    write("p.s", ".result 0x10, 1\nDLIT 7\nDLIT 0x10\nSTORE\nHALT")
    return lambda *tables, **options: campaign(*tables, firmware="p.s", **options).folder


def silent(folder, **overrides):
    return miscsim.evaluate(folder, overrides=overrides).modes[Mode.SILENT_CORRUPTION]


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def test_upsets_count_by_the_time_that_a_bit_is_exposed(folder):
    out = folder('model = "seu"\n' + WORD, rest="[rates]\nseu_fit_per_bit = 100\nclock_hz = 1e6")
    figures = silent(out)
    assert figures.probability.value == close_to(16 * 100e-9 * 2e-6 / 3600)  # bits, per hour, 2 us
    assert figures.fit.value == close_to(16 * 100 * 2 / 5)
    assert figures.mttf_hours.value == close_to(1e9 / 640)
    assert figures.fit.low is None

    idle = silent(out, jobs_per_hour=60)
    assert idle.probability.value == close_to(figures.probability.value)
    assert idle.fit.value == close_to(figures.probability.value * 60 * 1e9)


def test_a_pulse_counts_by_its_share_of_the_clock_period(folder):
    out = folder('model = "set"\nsites = ["core.tos_d[3]"]')  # harmful in two cycles
    figures = silent(out, set_fit_per_bit=10, set_pulse_ns=1, clock_hz=50e6)
    assert figures.fit.value == close_to(10 * (1 / 20) * (2 / 5))


def test_a_defect_counts_half_for_each_value_however_rare_jobs_are(folder):
    out = folder('model = "stuck_at"\nvalue = 0\n' + WORD)  # 7 has three ones
    for jobs_per_hour in (1, 1000):
        figures = silent(out, stuck_at_fit_per_bit=2e-3, jobs_per_hour=jobs_per_hour)
        assert figures.fit.value == close_to(3 * 1e-3)


def test_groups_add_up_each_at_its_own_rate(folder):
    out = folder('model = "seu"\nfit_per_bit = 5\n' + WORD, 'model = "mbu"\n' + WORD)
    assert silent(out, mbu_fit_per_bit=1).fit.value == close_to((16 * 5 + 15 * 1) * 2 / 5)


def test_a_sample_brackets_the_exact_rate(folder):
    exact = silent(folder('model = "seu"'))
    sampled = silent(folder('model = "seu"\nsample = 200', out="sample"))
    for name in ("probability", "fit", "mttf_hours"):
        estimate = getattr(sampled, name)
        assert estimate.low < getattr(exact, name).value < estimate.high


def test_what_a_sample_never_saw_has_a_bound_and_what_cannot_happen_has_none(folder):
    table = 'model = "seu"\nsites = ["ram[9]*"]\nfit_per_bit = 1\n'
    sampled = silent(folder(table + "sample = 50"))
    assert sampled.fit.high == close_to(16 * (1 - 0.025 ** (1 / 50)))
    assert sampled.mttf_hours.low == close_to(1e9 / sampled.fit.high)
    exact = silent(folder(table, out="all"))
    assert (exact.fit, exact.mttf_hours) == (miscsim.Measure(0), miscsim.Measure(math.inf))


def test_rows_of_a_sample_that_chose_its_size_are_bounded_as_its_total_is(folder):
    out = folder('model = "seu"\nsites = ["ram[9]*", "ram[1?]*"]\nfit_per_bit = 1\ninterval = 0.1')
    (row,), safety = miscsim.evaluate_by(out, "element"), miscsim.evaluate_safety(out)
    share = 1 - 0.0125 ** (1 / row.faults)
    assert row.probabilities[Mode.SILENT_CORRUPTION].high == close_to(share)
    highs = [row.silent_fit.high, miscsim.evaluate_by(out, "part")[0].silent_fit.high]
    highs += [each["dangerous_undetected_fit_high"] for each in safety.rows]
    assert highs == close_to([11 * 16 * share] * 4)


def test_a_rate_that_no_fault_has_is_told_of(folder):
    out = folder('model = "seu"\n' + WORD)
    for function, *given in (
        (miscsim.evaluate, out),
        (miscsim.evaluate_by, out, "site"),
        (miscsim.derive_flow, out),
        (miscsim.derive_flow, out.parent / "c.toml"),
    ):
        with pytest.warns(InputWarning, match="--set mbu_fit_per_bit: .* changes nothing"):
            function(*given, overrides={"mbu_fit_per_bit": 1})


def test_rates_too_high_for_single_faults_give_a_warning_and_still_a_probability(folder):
    with pytest.warns(InputWarning, match="a job meets 2 faults"):
        figures = silent(folder('model = "seu"\n' + WORD), seu_fit_per_bit=9e17)
    assert figures.probability.value == close_to((1 - math.exp(-2)) * 2 / 5)


def test_rows_give_each_instruction_its_probability_and_its_part_of_the_rate(folder):
    rows = miscsim.evaluate_by(folder('model = "seu"\nfit_per_bit = 5\n' + WORD), "instruction")
    found = {
        r.name: (r.probabilities[Mode.SILENT_CORRUPTION].value, r.silent_fit.value) for r in rows
    }
    assert found == {"HALT": (1, close_to(16)), "STORE": (0.5, close_to(16)), "DLIT": (0, 0)}


def test_rows_name_their_source(folder):
    out = folder('model = "seu"\n' + WORD)
    assert ("p.s:4", "STORE") in [(r.name, r.detail) for r in miscsim.evaluate_by(out, "line")]
    assert miscsim.evaluate_by(out, "site")[0].detail.startswith("misc_system.v:")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"clock": 1}, "--set clock: error: unknown key; clock is given in hz: write clock_hz"),
        ({"seu_fit_per_bit": -1}, "give more than 0"),
        ({"jobs_per_hour": 1e10}, r"only 7.2e\+09 jobs of 5 cycles fit in an hour"),
    ],
)
def test_impossible_rates(folder, overrides, message):
    with pytest.raises(InputError, match=message):
        miscsim.evaluate(folder('model = "seu"\n' + WORD), overrides=overrides)
