"""Nets in PNML: the standard's form, PIPE's and ProM's, and our own exports."""

import math
from xml.etree import ElementTree

import pytest

import miscsim
from miscsim.base.errors import InputError, InputWarning
from support.estimates import agrees

GRAMMAR = "http://www.pnml.org/version-2009/grammar"
PLAIN = """<place id="p1"><name><text>spare parts</text></name>
<initialMarking><text>5</text></initialMarking></place>
<page id="inner"><place id="p2"><name><text>used</text></name></place>
<referencePlace id="r1" ref="r2"/><referenceTransition id="r3" ref="t1"/>
<arc id="a1" source="r1" target="r3"><inscription><text>2</text></inscription></arc></page>
<referencePlace id="r2" ref="p1"/>
<transition id="t1"><name><text>fit</text></name></transition>
<arc id="a2" source="t1" target="p2"/>"""


def document(body):
    net = f'<net id="n" type="{GRAMMAR}/ptnet"><page id="g">{body}</page></net>'
    return f'<pnml xmlns="{GRAMMAR}/pnml">{net}</pnml>'


@pytest.fixture
def evaluate(write):
    def evaluate(body, name="n.pnml", **overrides):
        return miscsim.evaluate_model(write(name, document(body)), overrides=overrides).measures

    return evaluate


def test_a_plain_net_with_pages_and_references_runs_to_its_end(evaluate):
    found = evaluate(PLAIN)
    assert (found["spare_parts_at_the_end"].value, found["used_at_the_end"].value) == (1, 2)


def test_a_model_adds_timing_and_questions_to_a_plain_net(simulate, write):
    write("n.pnml", document(PLAIN))
    text = """
        outcomes.empty = "spare_parts < 2"
        [net]
        file = "n.pnml"
        places.spare_parts = 7
        transitions.fit.rate_per_hour = 0.5
    """
    assert agrees(simulate(text).measures["mean_hours"], 6)
    with pytest.raises(InputError, match=r"m\.toml:6: .*did you mean fit"):
        simulate(text.replace(".fit.", ".fits."))
    with pytest.raises(InputError, match=r"m\.toml:6: .*the rate is -0.5"):
        simulate(text.replace("0.5", "-0.5"))


def pipe(tag, identity, **labels):
    inner = "".join(f"<{name}><value>{text}</value></{name}>" for name, text in labels.items())
    return f'<{tag} id="{identity}"><graphics/>{inner}</{tag}>'


def arcs(*pairs, more=""):
    return "".join(f'<arc id="{a} to {b}" source="{a}" target="{b}">{more}</arc>' for a, b in pairs)


@pytest.mark.parametrize(("rate", "servers"), [("slow", "true"), ("0.1*#(up)", "false")])
def test_the_labels_of_pipe(evaluate, rate, servers):
    body = [
        '<token id="Default"/><definition id="slow" name="slow" expression="0.1"/>',
        pipe("place", "up", initialMarking="Default,4", capacity=0),
        *(pipe("place", name, initialMarking="Default,0") for name in ("hit", "a", "b", "c")),
        pipe("transition", "fail", rate=rate, timed="true", infiniteServer=servers, priority=1),
        pipe("transition", "to_a", rate="3.0", timed="false", priority=1),
        pipe("transition", "to_b", rate="1.0", timed="false", priority=1),
        pipe("transition", "to_c", rate="1.0", timed="false", priority=2),
        arcs(("up", "fail"), ("fail", "hit"), more='<type value="normal"/>'),
        *(arcs(("hit", f"to_{name}"), (f"to_{name}", name)) for name in "abc"),
        arcs(("c", "to_c"), more='<type value="inhibitor"/>'),
    ]
    found = evaluate("".join(body), "saved.xml", mission_hours=5)
    failed, any_failed = 4 * (1 - math.exp(-0.5)), 1 - math.exp(-2)
    assert agrees(found["c_at_the_end"], any_failed)
    assert agrees(found["a_at_the_end"], 0.75 * (failed - any_failed))


def prom(**properties):
    inner = "".join(f'<property key="{k}">{text}</property>' for k, text in properties.items())
    return f'<toolspecific tool="StochasticPetriNet" version="0.2">{inner}</toolspecific>'


def with_label(label):
    return PLAIN.replace("</transition>", f"{label}</transition>")


def test_the_laws_of_prom_in_its_unit_of_time(evaluate):
    body = with_label(prom(distributionType="EXPONENTIAL", distributionParameters=0.01))
    found = evaluate(body + prom(timeUnit="minutes"), mission_hours=1, down="used > 0")
    assert agrees(found["unreliability"], 1 - math.exp(-0.6))


@pytest.mark.parametrize(("kind", "left"), [("read", 4), ("reset", 0)])
def test_read_and_reset_arcs(evaluate, kind, left):
    body = pipe("place", "x", initialMarking=4)
    body += arcs(("x", "t1"), more=f"<arctype><text>{kind}</text></arctype>")
    found = evaluate(PLAIN + body)
    assert (found["x_at_the_end"].value, found["used_at_the_end"].value) == (left, 2)


def test_timing_that_is_not_read_is_told_of_or_replaced(evaluate, simulate, write):
    with pytest.warns(InputWarning, match="n.pnml:7: what WoPeD adds is not read"):
        evaluate(with_label('<toolspecific tool="WoPeD" version="1"/>'))
    write("n.pnml", document(with_label(prom(distributionType="NORMAL") + "<delay/>")))
    text = 'net = { file = "n.pnml", transitions.fit.delay_hours = 2 }\nmeasures.end = "time"'
    assert simulate(text).measures["end"].value == 4


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        (PLAIN.replace('target="p2"', 'target="p22"'), 8, "nothing has the id 'p22'"),
        (PLAIN.replace('source="t1"', 'source="p1"'), 8, "joins two places"),
        (PLAIN.replace('ref="p1"', 'ref="r1"'), 4, "circle"),
        (PLAIN.replace('ref="p1"', 'ref="t1"'), 6, "of its own kind"),
        (PLAIN.replace('id="p2"', 'id="p1"'), 3, "line 1 has the id 'p1' too"),
        (PLAIN.replace(">5<", ">-5<"), 2, "a whole number"),
        (PLAIN.replace(">5<", ">1,000<"), 2, "a whole number"),
        (PLAIN.replace(">5<", ">Default,1,Red,2<"), 2, "colours"),
        (PLAIN.replace("initialMarking", "hlinitialMarking"), 2, "is not read"),
        (PLAIN.replace('source="r1" target="r3"', 'source="r3" target="r1"'), 1, "unbounded"),
        (with_label("<delay/>"), 7, "<delay> is not read"),
        (with_label("<rate><value>-1</value></rate>"), 7, "the rate is -1"),
        (with_label("<rate><value>0,5</value></rate>"), 7, "no number"),
        (with_label(prom(distributionType="NORMAL")), 7, "NORMAL is not read"),
        (with_label('<toolspecific tool="miscsim" version="1">{</toolspecific>'), 7, "JSON"),
        (PLAIN + '</page></net>\n<net id="m"><page id="h">', 9, "2 <net>"),
    ],
)
def test_bad_files_stop_with_their_line(evaluate, body, line, cause):
    with pytest.raises(InputError, match=rf"n\.pnml:{line}: .*{cause}"):
        evaluate(body)


RICH = """
    title = "Größe <&>"
    parameters = { spares = 3, speed = 0.1 }
    mission.hours = 40
    simulation = { histories = 300, down = "idle == 0" }
    variables.cost = 0
    measures.spent = "cost"
    [net]
    places = { idle = "spares", busy = 0, done = 0 }
    capacities = { busy = 2 }
    unbounded = "done"
    physics.wait = { model = "wait.toml", histories = 20 }
    [net.transitions]
    "go on" = { from = "idle", to = "busy", rate_per_hour = "speed", servers = "infinite" }
    end = { from = ["busy", "busy"], to = { idle = 2, done = 1 }, delay_hours = "wait.hours" }
    flush = { from = { done = "done" }, unless = { busy = 2 }, delay_hours = 7, clock = "pause" }
    pay = { from = { done = 2 }, when = "cost < 2", set.cost = "cost + 1", renew = "flush" }
"""
WAIT = """
    outcomes.over = "a.over"
    automata.a.modes = ["on", "over"]
    automata.a.arcs = [{ from = "on", to = "over", rate_per_hour = 1 }]
"""


def test_an_export_loses_nothing(simulate, write, tmp_path):
    write("wait.toml", WAIT)
    (folder := tmp_path / "out").mkdir()
    first, second = folder / "a.pnml", folder / "b.pnml"
    result = simulate(RICH, {"export": first}, speed=0.3)
    assert result.measures["spent"].value > 0
    assert miscsim.evaluate_model(first, export=second) == result
    assert second.read_text() == first.read_text()
    assert miscsim.evaluate_model(first, overrides={"spares": 4}) == simulate(
        RICH, speed=0.3, spares=4
    )
    marking = ElementTree.parse(first).find("{*}net/{*}page/{*}place/{*}initialMarking/{*}text")
    assert marking.text == "3"
    with pytest.raises(InputError, match="read from that file"):
        miscsim.evaluate_model(first, export=first)


def test_a_number_that_an_editor_changes_replaces_its_formula(simulate, write, tmp_path):
    write("wait.toml", WAIT)
    expected = simulate(RICH, spares=4)
    simulate(RICH, {"export": (path := tmp_path / "a.pnml")})
    path.write_text(path.read_text().replace("<text>3<", "<text>4<"))
    with pytest.warns(InputWarning, match="parameters.spares"):
        assert miscsim.evaluate_model(path) == expected
