"""Bad models stop with their line and the cause."""

import re

import pytest

from miscsim import InputError, InputWarning

MODEL = """\
[mission]
hours = 10
[parameters]
rate = 1
[variables]
x = {x}
[measures]
last = "x * rate"
[automata.a]
modes = ["one", "two"]
arcs = [
  {{ {arc} }},
]
{rest}
"""
X_LINE, ARCS_LINE = 6, 11


def model(arc="delay_hours = 1", x="0", rest=""):
    return MODEL.format(arc=arc, x=x, rest=rest)


@pytest.mark.parametrize(
    ("arc", "message"),
    [
        ('rate_per_hour = "rat"', "there is no 'rat'; did you mean rate"),
        ('when = "a.tow"', "did you mean a.two"),
        ('from = "on", when = true', "a has no mode 'on'; did you mean one"),
        ("delay_hours = 1, set.y = 1", "there is no variable 'y'"),
        ("rate_per_hour = -1", "the rate is -1"),
        ('rate_per_hour = "-rate", when = false', "the rate is -1"),
        ('rate_per_hour = "1 - x", set.x = 3', r"after .* hours, the rate is -2"),
        ('rate_per_hour = "1e-9 * (5 - time)"', "the rate is -"),
        ('delay_hours = "normal(1, 5)"', r"in history \d+, .*the delay is -"),
        ('delay_hours = "weibull(5, -rate)"', r"the shape of weibull\(\) is -1"),
        ('delay_hours = "gamma(x, 1)"', "the delay is no number"),
        ('delay_hours = "uniform(3, 2)"', r"high - low of uniform\(\) is -1"),
        ('delay_hours = "weibull(5)"', r"write weibull\(scale, shape\)"),
        ('delay_hours = "weibul(5, 1)"', "did you mean weibull"),
        ('delay_hours = "choice([1, 2], [1])"', "2 and 1 entries"),
        ('rate_per_hour = "uniform(1, 2)"', "cannot be a random draw"),
        ("when = true", "100,000 firings take no time"),
        ("delay_hours = 0", "100,000 firings take no time"),
        ('to = "two"', "nothing says when this happens"),
        ('event = "go"', "no other automaton has the event 'go'"),
        ('when = "time == 5"', "compare with >= or <="),
        ('when = "time"', "is no condition"),
        ('when = "sqrt(5 - time) > 3"', "after 5 hours, a side of this comparison is no number"),
        ('delay_hours = 1, set.x = "1 / x"', "x is inf"),
        ("delay_hours = 1, rate_per_hour = 1", "keep one"),
        ('rate_per_hour = 1, clock = "pause"', "belongs with `delay_hours`"),
        ('delay_hours = 1, pace = "time"', "a pace cannot flow"),
        ('delay_hours = 1, renew = "life"', "there is no clock 'life'"),
        ("delay_hours = 1, branches = [{ probability = 0.4 }]", "add up to 0.4"),
        ("delay_hours = 1, rate = 1", "unknown key"),
        ("when = \"__import__('os').system('true')\"", "cannot use"),
        ('when = "[x for x in (1, 2)]"', "cannot read"),
        ('when = "x.__class__"', "there is no"),
    ],
)
def test_a_bad_arc(simulate, arc, message):
    with pytest.raises(InputError, match=message) as error:
        simulate(model(arc), histories=100)
    assert error.value.place.endswith(f"m.toml:{ARCS_LINE}")


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ('{ initial = 1, flow = "x ** 2" }', "after 1 hours, the flow of x diverges"),
        ('{ initial = 1, flow = "1000 * x" }', "the flow of x diverges"),
        ('{ initial = 1, flow = "-1 / x" }', r"after 0\.5\d* hours, the flow of x diverges"),
        ('{ flow = "1e9 * (1 - x)" }', "the flow of x .* is too stiff"),
        ('{ flow = "log(x - 1)" }', "after 0 hours, the flow of x diverges, or is no number"),
        ('"x + 1"', "x has no value yet"),
        ('"log(uniform(-2, -1))"', "x is no number"),
    ],
)
def test_a_bad_variable(simulate, x, message):
    with pytest.raises(InputError, match=message) as error:
        simulate(model("delay_hours = 20", x), max_events=100_000)
    assert error.value.place.endswith(f"m.toml:{X_LINE}")


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ('[definitions]\nx = "1"', "something else is called 'x'"),
        ('[definitions]\np = "q"\nq = "p"\n[averages]\nm = "p"', "p -> q -> p"),
        ('[outcomes]\nlast = "x > 1"', "another has it"),
        ('[outcomes]\npfh = "x > 1"', "cannot have this name"),
        ("[simulation]\nrepairs = 3", "belongs with `down`, and no mission"),
        ("[simulation]\ninterval = 0.1", "the model has no probability"),
        ('[simulation]\ninterval = 0.1\nstop_on = "lost"', "did you mean last"),
        ('[simulation]\nstop_on = "last"', "belongs with `interval`"),
        ("[simulation]\nmax_events = 5", "there have been 5 firings and steps"),
        ("[[mission.phases]]\nhours = 1", "a simulation has no phases"),
        ('[automata.b]\nmodes = ["m", "m"]', "something else is called 'b.m'"),
        ('[automata.b]\nmodes = ["m"]\ninitial = { m = 0.5 }', "add up to 0.5"),
    ],
)
def test_a_bad_table(simulate, rest, message):
    with pytest.raises(InputError, match=message) as error:
        simulate(model(rest=rest))
    assert int(re.search(r":(\d+)$", error.value.place)[1]) > 1


def test_chattering_guards_and_rival_automata_are_named(simulate):
    sliding = '{ initial = 1, flow = "ite(x > 0, -1, 1)" }'
    with pytest.raises(InputError, match=r"after 1.*guards that chatter"):
        simulate(model("delay_hours = 20", sliding), max_events=1000)
    other = '[automata.b]\nmodes = ["m"]\narcs = [{ event = "go", %s }]'
    with pytest.raises(InputError, match="a gives 'go' a rate or a delay too"):
        simulate(model('event = "go", delay_hours = 1', rest=other % "rate_per_hour = 1"))
    with pytest.raises(InputError, match="another automaton sets x on 'go' too"):
        simulate(model('event = "go", delay_hours = 1, set.x = 1', rest=other % "set.x = 2"))


def test_nothing_is_accepted_and_ignored(simulate):
    with pytest.raises(InputError, match="cannot be random in a simulation"):
        simulate(model().replace("rate = 1", 'rate = "normal(1, 0.1)"'))
    with pytest.raises(InputError, match="did you mean histories"):
        simulate(model(), history=5)
    with pytest.raises(InputError, match=r"--samples: .* the model is a model of automata"):
        simulate(model(), {"samples": 100})
    with pytest.raises(InputError, match="asks for no figure"):
        simulate('[automata.a]\nmodes = ["m"]')
    with pytest.raises(InputError, match="--set rate: error: the result does not depend on this"):
        simulate('parameters.rate = 1\n[automata.a]\nmodes = ["m"]', {"lists": True}, rate=2)
    with pytest.warns(InputWarning, match="definitions.idle: the result does not depend"):
        simulate(model(rest="[definitions]\nidle = 1"))
