"""What the Open-PSA reader takes, and what it refuses."""

import math

import pytest
from scipy import stats

import miscsim
from support.models import event, gate, number, open_psa, scram_probabilities, solve

TIME = "<system-mission-time/>"
TOP = '<define-gate name="top"><or><basic-event name="a"/><event name="b"/></or></define-gate>'
BOTH = '<define-gate name="top"><and><event name="a"/><event name="b"/></and></define-gate>'
DATA = event("a", 0.1) + "\n" + event("b", 0.2)
GROUP = (
    '<define-CCF-group name="c" model="beta-factor"><members><basic-event name="a"/>'
    f'<basic-event name="b"/></members><distribution>{number(0.1)}</distribution>'
    f'<factor level="2">{number(0.2)}</factor></define-CCF-group>'
)


@pytest.mark.parametrize("hours", [50, 1000, 8760])
@pytest.mark.parametrize(
    "expression",
    [
        f"<exponential>{number(2e-5)}{TIME}</exponential>",
        f"<Weibull>{number(2e4, 2.5, 100)}{TIME}</Weibull>",
        f"<GLM>{number(0.01, 1e-4, 0.002)}{TIME}</GLM>",
        f"<periodic-test>{number(1e-4, 720, 100)}{TIME}</periodic-test>",
        f"<periodic-test>{number(1e-4, 730, 0)}{TIME}</periodic-test>",
        f"<periodic-test>{number(1e-4, 0.004, 720, 100)}{TIME}</periodic-test>",
        f"<periodic-test>{number(1e-3, 0.02, 200, 100)}{TIME}</periodic-test>",
        f"<div>{number(1)}<pow><pi/><max>{number(1, 3)}</max></pow></div>",
        f"<ite><lt>{TIME}{number(500)}</lt>{number(0.1, 0.3)}</ite>",
        f"<lognormal-deviate>{number(0.01, 3, 0.95)}</lognormal-deviate>",
        f"<lognormal-deviate>{number(-5, 0.5)}</lognormal-deviate>",
        f"<beta-deviate>{number(2, 30)}</beta-deviate>",
        f"<gamma-deviate>{number(2, 0.01)}</gamma-deviate>",
    ],
)
def test_each_law_and_its_export_agree_with_scram(write, tmp_path, expression, hours):
    clock = event("b", f"<exponential>{number(1e-4)}{TIME}</exponential>")
    path, out = write("t.xml", open_psa(BOTH, event("a", expression) + clock)), tmp_path / "o.xml"
    ours = solve(path, overrides={"mission_hours": hours}, export=out)["probability"]
    for file in (path, out):
        theirs = scram_probabilities("--mission-time", hours, file)["top"]
        assert ours == pytest.approx(theirs, rel=2e-5, abs=0)


def test_a_beta_factor_strikes_all_members(write, tmp_path):
    result = miscsim.evaluate_model(
        write("t.xml", open_psa(BOTH, outside=GROUP)), list_cut_sets=5, export=tmp_path / "o.xml"
    )
    wanted = 0.02 + 0.98 * 0.08**2
    assert result.measures["probability"].value == pytest.approx(wanted)
    assert [row["events"] for row in result.tables["cut_sets"]] == [["c"], ["a alone", "b alone"]]
    assert scram_probabilities(tmp_path / "o.xml")["top"] == pytest.approx(wanted, rel=1e-5)


def test_a_model_may_be_split_over_files_and_includes(write):
    gates = write("gates.xml", open_psa(TOP))
    a = write("a.xml", f"<opsa-mef><model-data>{event('a', 0.1)}</model-data></opsa-mef>")
    b = write("b.xml", f"<model-data>{event('b', 0.2)}</model-data>")
    joined = write(
        "all.xml", open_psa(TOP, outside='<include file="a.xml"/><include file="b.xml"/>')
    )
    assert solve(joined)["probability"] == pytest.approx(0.28)
    b.write_text(f"<opsa-mef>{b.read_text()}</opsa-mef>")
    assert solve([a, gates, b])["probability"] == pytest.approx(0.28)
    with pytest.raises(miscsim.InputError, match="read twice"):
        solve([joined, a])


def test_private_names_stay_within_their_component(write):
    def component(name, chance):
        inside = event("x", chance) + gate("g", '<event name="x"/>')
        return f'<define-component name="{name}" role="private">{inside}</define-component>'

    top = gate("top", '<and><gate name="one.g"/><gate name="t.two.g"/></and>')
    path = write("t.xml", open_psa(top + component("one", 0.1) + component("two", 0.3)))
    assert solve(path)["probability"] == pytest.approx(0.03)


def test_set_reaches_parameters_and_house_events(write):
    data = event("a", '<parameter name="p"/>') + '<define-house-event name="b"/>'
    data += f'<define-parameter name="p">{number(0.1)}</define-parameter>'
    data += f'<define-parameter name="spare">{number(0.1)}</define-parameter>'
    path = write("t.xml", open_psa(TOP, data))
    assert solve(path)["probability"] == pytest.approx(0.1)
    assert solve(path, overrides={"p": "0.25"})["probability"] == pytest.approx(0.25)
    assert solve(path, overrides={"b": "true"})["probability"] == 1
    for name, value, message in [
        ("p", "1.5", "is 1.5; give 0 to 1"),
        ("p", "much", "give a number"),
        ("b", "0.5", "true or false"),
        ("q", "1", "no parameter 'q'"),
        ("spare", "1", "does not depend on this"),
        ("mission_hours", "10", "nothing in this model depends on time"),
    ]:
        with pytest.raises(miscsim.InputError, match=message):
            solve(path, overrides={name: value})


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (f"<uniform-deviate>{number(0.1, 0.3)}</uniform-deviate>", stats.uniform(0.1, 0.2)),
        (f"<normal-deviate>{number(0.2, 0.01)}</normal-deviate>", stats.norm(0.2, 0.01)),
        (f"<gamma-deviate>{number(3, 0.01)}</gamma-deviate>", stats.gamma(3, scale=0.01)),
        (f"<beta-deviate>{number(2, 30)}</beta-deviate>", stats.beta(2, 30)),
        (
            f"<lognormal-deviate>{number(0.001, 3, 0.95)}</lognormal-deviate>",
            stats.lognorm(s := math.log(3) / 1.6448536, scale=0.001 * math.exp(-s * s / 2)),
        ),
    ],
)
def test_a_shared_parameter_is_drawn_once_for_all_its_events(write, deviate, law):
    data = "".join(event(name, '<parameter name="p"/>') for name in "ab")
    path = write(
        "t.xml", open_psa(BOTH, f'{data}<define-parameter name="p">{deviate}</define-parameter>')
    )
    measures = miscsim.evaluate_model(path, samples=20_000, seed=1).measures
    sampled = measures["sampled_probability"]
    assert measures["probability"].value == pytest.approx(law.mean() ** 2)
    assert sampled.value == pytest.approx(law.moment(2), rel=0.02)
    assert sampled.bounds == pytest.approx(law.ppf([0.025, 0.975]) ** 2, rel=0.01)
    assert miscsim.evaluate_model(path, samples=20_000, seed=1).measures == measures


def test_samples_beyond_a_probability_are_told_of(write):
    data = event("a", f"<normal-deviate>{number(0.01, 0.1)}</normal-deviate>") + event("b", 0)
    with pytest.warns(miscsim.InputWarning, match="samples beyond count as the limit"):
        result = miscsim.evaluate_model(write("t.xml", open_psa(TOP, data)), samples=100)
    assert result.measures["sampled_probability"].low == 0


LOOP = "\n".join(gate(a, f'<not><gate name="{b}"/></not>') for a, b in ["xy", "yz", "zy"])
CIRCLE = '<define-parameter name="p"><parameter name="p"/></define-parameter>'


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (open_psa(LOOP), 5, "'y' depends on itself, y -> z -> y"),
        (open_psa(TOP, DATA + "\n" + CIRCLE), 8, "parameter 'p' is defined by itself"),
        (open_psa(TOP, event("a", 0.1)), 3, "event 'b' is not defined"),
        (
            open_psa(TOP, event("a", '<parameter name="p"/>') + event("b", 0)),
            6,
            "'p' is not defined",
        ),
        (
            open_psa(TOP, event("a", 1.5) + event("b", 0)),
            6,
            "probability of 'a' is 1.5; give 0 to 1",
        ),
        (open_psa(TOP, DATA + "\n" + event("idle", -0.1)), 8, "probability of 'idle' is -0.1"),
        (open_psa(TOP, event("a", "") + event("b", 0)), 6, "'a' has 0 elements as its probability"),
        (open_psa(TOP, event("a", number("0,1")) + event("b", 0)), 6, "'0,1' is not valid"),
        (open_psa(TOP, event("a", number("nan")) + event("b", 0)), 6, "'nan' is not valid"),
        (open_psa(TOP, event("a", f"<div>{number(1, 0)}</div>") + event("b", 0)), 6, "no finite"),
        (open_psa(TOP, DATA + "\n" + event("a", 0.3)), 8, "'a' is also defined at .*t.xml:6"),
        (
            open_psa(TOP, DATA, '<define-event-tree name="e"/>'),
            5,
            "<define-event-tree> is not supported",
        ),
        (open_psa(gate("top", "<cardinality/>")), 3, "<cardinality> is not supported"),
        (
            open_psa(TOP, event("a", "<histogram/>") + event("b", 0)),
            6,
            "<histogram> is not supported",
        ),
        (
            open_psa(
                TOP,
                event("a", f"<periodic-test>{number(*[1] * 11)}</periodic-test>") + event("b", 0),
            ),
            6,
            "11 arguments; give 4 or 5",
        ),
        (
            open_psa(
                TOP, event("a", f"<exponential>{number(-1)}{TIME}</exponential>") + event("b", 0)
            ),
            6,
            "rate is -1",
        ),
        (open_psa(BOTH, outside=GROUP.replace("beta-factor", "MGL")), 5, "'MGL' is not supported"),
        (open_psa(BOTH, outside=GROUP.replace("0.2", "1.2")), 5, "beta factor of 'c' is 1.2"),
        (
            open_psa(TOP.replace("<or>", '<atleast min="3">').replace("/or", "/atleast"), DATA),
            3,
            "3 of 2",
        ),
        (open_psa(TOP.replace("<or>", '<or min="1">'), DATA), 3, "<or> has no attribute 'min'"),
        (open_psa(TOP.replace("<or>", "<or>c"), DATA), 3, "holds the text 'c'"),
        (
            open_psa(TOP.replace("basic-event", "gate"), DATA),
            3,
            "'a' is a basic-event, and no gate",
        ),
        (
            open_psa(
                TOP, f'{DATA}\n<define-parameter name="p" unit="fit">{number(1)}</define-parameter>'
            ),
            8,
            "unit 'fit'",
        ),
        (open_psa(TOP, DATA, '<include file="absent.xml"/>'), 5, "cannot read"),
        (open_psa(TOP, DATA, '<include file="t.xml"/>'), 5, "read twice"),
        (open_psa(TOP, DATA).replace("</or>", "</and>"), 3, "not XML: mismatched tag"),
        ("\n<html/>", 2, "no Open-PSA model"),
        (
            '<!DOCTYPE x [\n<!ENTITY p "0.1">]>' + open_psa(TOP, event("a", number("&p;"))),
            2,
            "entities are not expanded",
        ),
        (
            '<!DOCTYPE x [\n<!ENTITY p SYSTEM "a.xml">]>' + open_psa("&p;"),
            2,
            "entities are not expanded",
        ),
        (
            '<!DOCTYPE x SYSTEM "x.dtd">' + open_psa(TOP, event("a", number("0.&p;1"))),
            6,
            "entities are not expanded",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_bad_input_is_refused_by_name_and_line(write, text, line, message):
    with pytest.raises(miscsim.InputError, match=rf"t\.xml:{line}: error: .*{message}"):
        solve(write("t.xml", text))


def test_one_of_several_tops_must_be_chosen(write):
    path = write("t.xml", open_psa(TOP + BOTH.replace("top", "other"), DATA))
    with pytest.raises(miscsim.InputError, match="top, other; choose one with --top"):
        solve(path)
    assert solve(path, top="other")["probability"] == pytest.approx(0.02)
    with pytest.raises(miscsim.InputError, match="read from that file"):
        solve(path, top="top", export=path)
