"""Comparisons of campaigns on the accumulator, whose failures can be counted by hand."""

import json
import re
from xml.etree import ElementTree

import pytest
from junitparser import Failure, JUnitXml, Skipped
from scipy import stats

import miscsim
from miscsim import InputError, compare_results
from support import accumulator

TOTAL = 'model = "seu"\nsites = ["total*"]'  # each upset spoils the result
WORDS = 'model = "seu"\nsites = ["words*"]'
UNREAD = 'model = "seu"\nsites = ["words[9]*"]'
RATES = {"seu_fit_per_bit": 1e-3, "clock_hz": 1e7}
PER_FAULT = 1e-3 / 1e9 / 3600 / 1e7  # the probability of an upset of one bit in one cycle


@pytest.fixture
def run(tmp_path):
    def run(out, *tables, steps=8, keys="", **options):
        keys += f"\nparameters = {{ STEPS = {steps} }}"
        return accumulator.run(tmp_path, *tables, keys=keys, out=out, jobs=1, **options).folder

    return run


def finding(*folders, **options):
    return compare_results(*folders, **options).checks[0].finding


def test_exhaustive_campaigns_are_compared_exactly_with_their_weights(run):
    before, after = run("a", WORDS), run("b", WORDS, steps=12)
    assert miscsim.Results(before).manifest.groups[0].pruned_to
    # Word k counts until cycle k. In twelve steps the first four are read twice, 8 cycles apart,
    # and an upset of the highest bit before both cancels.
    old, new = 8 * sum(range(1, 9)), 7 * (1 + 2 + 3 + 4) + 8 * 8 * 4 + 8 * (5 + 6 + 7 + 8)
    result = compare_results(before, after, overrides=RATES)
    (check,) = result.checks
    figures = check.before.value, check.after.value, check.least, check.most
    assert [n / PER_FAULT for n in figures] == pytest.approx([old, new, new - old, new - old])
    assert (check.finding, result.passed) == ("worse", False)
    assert finding(after, before) == "better"


def test_a_longer_job_is_worse_per_job_though_share_and_fit_stay(run):
    folders = run("a", TOTAL), run("b", TOTAL, steps=12)
    assert finding(*folders) == "worse"
    assert finding(*folders, tolerance=0.49) == "worse"
    assert finding(*folders, tolerance=0.5) == "not worse"
    by_fit = {"measure": "dangerous_undetected_fit"}
    assert finding(*folders, **by_fit) == "not worse"
    assert finding(*folders, **by_fit, overrides={"jobs_per_hour": 100}) == "worse"


def test_another_result_without_faults_gets_a_note(run):
    # Eight steps add up to 255, and four to 15. A comment changes nothing.
    before, other = run("a", TOTAL), run("b", TOTAL, steps=4)
    same = run("c", TOTAL, verilog=f"// It adds.\n{accumulator.VERILOG}")
    notes = [" ".join(compare_results(before, after).notes) for after in (other, same)]
    assert ["result without faults has changed" in each for each in notes] == [True, False]


def test_firmware_gets_that_note_for_another_value_but_not_for_a_protection(campaign):
    changes = [{}, {"setpoint": 1500}, {"protection": "checker"}]
    before, *others = (
        campaign('model = "seu"\nsample = 20', out=str(n), overrides=each).folder
        for n, each in enumerate(changes)
    )
    notes = [" ".join(compare_results(before, after).notes) for after in others]
    assert ["result without faults has changed" in each for each in notes] == [True, False]


def test_harmless_bits_lower_the_share_but_are_no_improvement(run):
    larger = accumulator.VERILOG.replace("[0:11]", "[0:15]").replace("i < 12", "i < 16")
    before, after = run("a", WORDS), run("b", WORDS, verilog=larger)
    assert miscsim.Results(after).manifest.faults > miscsim.Results(before).manifest.faults
    assert finding(before, after) == finding(after, before) == "not worse"


def test_the_figures_are_those_of_evaluate_whatever_the_order_of_the_tables(run):
    tables = TOTAL, 'model = "stuck_at"\nsample = 50', 'model = "set"'
    before, after = run("a", *tables), run("b", *tables[::-1], steps=12)
    for measure in ("mode_4_fit", "mode_6_probability", "failure_probability"):
        (check,) = compare_results(before, after, measure=measure).checks
        for found, folder in ((check.before, before), (check.after, after)):
            expected = miscsim.evaluate(folder).measures[measure]
            assert vars(found) == pytest.approx(vars(expected), rel=1e-9, abs=0)


def test_a_sample_without_failures_proves_nothing(run):
    none, sample = run("a", UNREAD), run("b", f"{UNREAD}\nsample = 20")
    result = compare_results(none, sample, overrides=RATES)
    assert (result.checks[0].finding, result.passed) == ("undecided", True)
    assert result.checks[0].most / PER_FAULT == pytest.approx(64 * (1 - 0.05**0.05), rel=0.01)
    assert not compare_results(none, sample, strict=True).passed
    assert compare_results(sample, sample, strict=True).passed


def test_false_alarms_and_power_over_the_seeds_of_real_campaigns(run, thorough):
    seeds = 200 if thorough else 8

    def sample(out, seed, steps=8):
        return run(out, f"{WORDS}\nsample = 100\nseed = {seed}", steps=steps)

    false = found = 0
    for seed in range(0, 3 * seeds, 3):
        before = sample("a", seed)
        false += finding(before, sample("b", seed + 1)) == "worse"
        found += finding(before, sample("b", seed + 2, steps=12)) == "worse"
    print(f"{false} false alarms, and a rise of 85 % found {found} times, in {seeds} seeds")
    assert false <= stats.binom.ppf(0.99, seeds, 0.05)
    assert found >= 0.85 * seeds


def test_runs_with_several_faults_are_checked_apart_and_only_where_shares_tell(run):
    pairs = f"{WORDS}\nper_run = 2\nsample = 2000"
    short, long = run("a", TOTAL, pairs, steps=4), run("b", TOTAL, pairs)
    rated, unrated = compare_results(short, long, overrides=RATES).checks
    assert rated.after.value / PER_FAULT == pytest.approx(64)
    assert unrated.finding == "worse"  # a larger share, and more exposure too
    larger = accumulator.VERILOG.replace("[0:11]", "[0:15]").replace("i < 12", "i < 16")
    diluted = run("c", TOTAL, pairs, verilog=larger)
    assert compare_results(long, diluted).checks[1].finding == "undecided"
    with pytest.raises(InputError, match="shares do not tell the rate; add a table"):
        compare_results(run("a", pairs), run("b", pairs, verilog=larger))


@pytest.mark.parametrize(
    ("tables", "options", "reason"),
    [
        ([WORDS], {}, "nearest table differs in sites"),
        ([f"{TOTAL}\ncycles = [0, 3]"], {}, "differs in cycles"),
        ([f"{TOTAL}\nper_run = 2\nsample = 5"], {}, "differs in per_run"),
        ([f"{TOTAL}\nfit_per_bit = 1"], {}, "differs in fit_per_bit"),
        ([TOTAL, WORDS], {}, r"'seu words\*' has no counterpart"),
        ([TOTAL], {"keys": "timeout = 3.0"}, r"timeout is [23]\.0 here"),
        ([TOTAL], {"overrides": {"seu_fit_per_bit": 1.0}}, "with --set seu_fit_per_bit=VALUE"),
    ],
)
def test_unlike_campaigns_are_refused_in_either_order(run, tables, options, reason):
    folders = run("a", TOTAL), run("b", *tables, **options)
    for order in (folders, folders[::-1]):
        with pytest.raises(InputError, match=reason):
            compare_results(*order)


def test_an_unfinished_folder_is_refused(run):
    before, after = run("a", TOTAL), run("b", TOTAL)
    next(after.rglob("*.parquet")).unlink()
    with pytest.raises(InputError, match="have no record"):
        compare_results(before, after)


def test_a_rise_is_traced_to_the_new_line_though_the_others_have_moved(campaign, write):
    def folder(name, wait):
        text = (
            ".data 0x100\nout: .space 2\n.text\n.result out, 1\nSLIT 7\n{}DLIT out\nSTORE\nHALT\n"
        )
        write("job.s", text.format(wait))
        return campaign('model = "seu"\nsites = ["core.tos*"]', firmware="job.s", out=name).folder

    result = compare_results(folder("a", ""), folder("b", "NOP\n"), overrides=RATES)
    (line,) = (each for each in result.rises if each.by == "line")
    assert (line.name, line.detail, line.before) == ("job.s:6", "NOP", 0)
    assert line.after == pytest.approx(result.checks[0].least, rel=1e-9, abs=0)


def only_case(path):
    (suite,) = JUnitXml.fromfile(str(path))
    (case,) = suite
    stated = ElementTree.parse(path).find("testsuite").attrib
    suite.update_statistics()
    for count in ("tests", "failures", "errors", "skipped"):
        assert int(stated[count]) == getattr(suite, count)
    return case


def test_the_command_and_its_junit_file(run, command, tmp_path):
    run("a", WORDS), run("b<&", WORDS, steps=12), run("c", f"{WORDS}\nsample = 20")
    assert "is WORSE: it rose by" in command("compare a b<& --junit j.xml", status=1).stdout
    case = only_case(tmp_path / "j.xml")
    assert (case.classname, type(case.result[0])) == ("miscsim.compare.b<&", Failure)
    assert "(85.4 %)" in case.result[0].message
    assert json.loads(command("compare a b<& --tolerance 90% --json --junit j.xml").stdout)[
        "passed"
    ]
    assert only_case(tmp_path / "j.xml").is_passed
    for strict, state in ((False, Skipped), (True, Failure)):
        compare_results(tmp_path / "a", tmp_path / "c", strict=strict, junit=tmp_path / "j.xml")
        assert type(only_case(tmp_path / "j.xml").result[0]) is state
    assert "write 5% or 500%" in command("compare a c --tolerance 5", status=2).stderr


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"measure": "mode4_fit"}, "did you mean mode_4_fit"),
        ({"tolerance": -0.1}, "a share of 0 or more"),
        ({"risk": 0.95}, "below 0.5"),
        ({"overrides": {"clockhz": 1}}, "did you mean clock_hz"),
        ({"junit": "manifest.json"}, "ends in .xml"),
    ],
)
def test_bad_options(run, options, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        compare_results(*[run("a", TOTAL)] * 2, **options)


def test_evaluate_writes_a_case_for_each_goal(command, tmp_path):
    line = "evaluate oven_markov --set mission_hours=8760 --junit j.xml"
    assert "add --require" in command(line, status=2).stderr
    command(f"{line} --require sil=2 --require pfh<1e-12", status=1)
    (suite,) = JUnitXml.fromfile(str(tmp_path / "j.xml"))
    assert [(c.name, c.is_passed) for c in suite] == [("sil=2", True), ("pfh<1e-12", False)]
