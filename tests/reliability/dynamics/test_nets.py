"""Petri nets, against the Markov solver and closed forms; and what is refused."""

import json
import math

import numpy as np
import pytest

import miscsim
from miscsim.base.errors import InputError
from support.estimates import agrees


def net(places, transitions, rest="", keys=""):
    return f"[net]\nplaces = {{ {places} }}\n{keys}\n[net.transitions]\n{transitions}\n{rest}"


def inline(counts):
    return "{ " + ", ".join(f"p{place} = {n}" for place, n in enumerate(counts) if n) + " }"


def chain_of(start, moves):
    """Return each marking that lasts, and the rates between those, by plain enumeration."""

    def enabled(marking, is_immediate):
        for taken, put, unless, speed, immediate in moves:
            after = np.add(marking, put) - taken
            is_free = all(not limit or n < limit for n, limit in zip(marking, unless, strict=True))
            if immediate == is_immediate and (marking >= taken).all() and is_free:
                yield tuple(after.tolist()), speed * (1 if immediate else 1 + marking[0])

    def settled(marking, chance):
        ways = [*enabled(marking, True)]
        total = sum(weight for _, weight in ways)
        ends = [end for after, weight in ways for end in settled(after, chance * weight / total)]
        return ends or [(marking, chance)]

    markings, rates = [start], []
    for marking in markings:
        for after, rate in enabled(marking, False):
            for end, share in settled(after, rate):
                markings += [end] * (end not in markings)
                rates += [(marking, end, share)] * (end != marking)
    return markings, rates


@pytest.mark.parametrize("seed", range(4))
def test_random_exponential_nets_agree_with_the_markov_solver(simulate, write, seed):
    """Tokens go round four places, and the last one passes them on at once."""
    random, unit, moves, lines = np.random.default_rng(seed), np.eye(4, dtype=int), [], []
    others = [random.choice(4, 2, replace=False) for _ in range(3)]
    for number, (a, b) in enumerate([(0, 1), (1, 2), (2, 3), (3, 0), (3, 1), *others]):
        count, speed = 1 + (number > 4) * random.integers(2), random.uniform(0.1, 0.6)
        unless = unit[random.integers(3)] * random.integers(2, 4) * (number > 3)
        moves.append((unit[a] * count, unit[b] * count, unless, speed, a == 3))
        timing = f"weight = {speed}" if a == 3 else f'rate_per_hour = "{speed} * (1 + p0)"'
        arcs = zip(("from", "to", "unless"), map(inline, moves[-1][:3]), strict=True)
        lines.append(f"t{number} = {{ {', '.join(map(' = '.join, arcs))}, {timing} }}")
    markings, rates = chain_of((3, 1, 0, 0), moves)
    arcs = ", ".join(f'{{ from = "{a}", to = "{b}", rate_per_hour = {r} }}' for a, b, r in rates)
    chain = f"""
        mission.hours = 6
        [markov]
        states = {json.dumps([*map(str, markings)])}
        initial = "{markings[0]}"
        down = {json.dumps([str(each) for each in markings if each[2] >= 2])}
        transitions = [{arcs}]
    """
    exact = miscsim.evaluate_model(write("chain.toml", chain)).measures
    rest = '[mission]\nhours = 6\n[simulation]\ndown = "p2 >= 2"'
    found = simulate(net("p0 = 3, p1 = 1, p2 = 0, p3 = 0", "\n".join(lines), rest)).measures
    assert 0.01 < exact["pfd"].value < 0.99
    for name in ("pfd", "pfd_avg", "unreliability"):
        assert agrees(found[name], exact[name].value), name


def test_the_published_incidence_matrix(simulate):
    steps = """
        t1 = { from = "p1", to = ["p2", "p3"], delay_hours = 1 }
        t2 = { from = ["p2", "p3"], to = "p1", delay_hours = 3 }
    """
    text = net("p1 = 1, p2 = 0, p3 = 0", steps, "[mission]\nhours = 10")
    result = simulate(text, {"states": True}, histories=2)
    matrix = [[row["changes"][name] for name in ("t1", "t2")] for row in result.tables["incidence"]]
    assert matrix == [[-1, 1], [1, -1], [1, -1]]
    assert result.measures["p1_mean"].value == pytest.approx(0.3)
    assert result.measures["p2_at_the_end"].value == 1


def test_priorities_come_before_weights_and_immediate_before_delayed(simulate):
    steps = """
        a = { from = "start", to = "a", priority = 2, weight = 3 }
        b = { from = "start", to = "b", priority = 2 }
        c = { from = "start", to = "c", weight = 100 }
        d = { from = "start", to = "c", delay_hours = 0, priority = 9 }
        e = { from = "start", to = "c", priority = 9, when = "a + b > 0" }
    """
    found = simulate(net("start = 1, a = 0, b = 0, c = 0", steps), mission_hours=2).measures
    assert found["c_mean"].value == 0 < found["c_mean"].high < 1e-4
    assert agrees(found["a_at_the_end"], 0.75)
    assert found["c_at_the_end"].value == 0 < found["c_at_the_end"].high


@pytest.mark.parametrize(("clock", "hours"), [("pause", 8.5), ("keep", math.inf)])
def test_a_part_ages_only_while_it_is_in_use(simulate, clock, hours):
    steps = f"""
        rest = {{ from = "used", to = "idle", delay_hours = 1 }}
        work = {{ from = "idle", to = "used", delay_hours = 3 }}
        fail = {{ from = "used", to = "worn", delay_hours = 2.5, clock = "{clock}" }}
    """
    rest = '[mission]\nhours = 20\n[outcomes]\nfailed = "worn"\n[measures]\nend = "time"'
    found = simulate(net("used = 1, idle = 0, worn = 0", steps, rest), histories=2).measures
    assert found["end"].value == pytest.approx(min(hours, 20))


def test_servers_and_capacities_give_the_queue_of_erlang(simulate):
    steps = """
        come = { to = "queue", rate_per_hour = 3 }
        serve = { from = "queue", rate_per_hour = 1, servers = 2 }
    """
    text = net("queue = 0", steps, "[mission]\nhours = 30", "capacities.queue = 4")
    weights = np.cumprod([1, 3, 1.5, 1.5, 1.5])
    found = simulate(text, histories=10_000).measures["queue_at_the_end"]
    assert agrees(found, weights @ range(5) / weights.sum())


def test_an_arc_may_take_all_tokens_and_a_firing_may_set_variables(simulate):
    steps = """
        fill = { to = { bin = "batch" }, delay_hours = 1 }
        empty = { from = { bin = "bin" }, delay_hours = 3.5, set = { moved = "moved + bin" } }
    """
    rest = "[parameters]\nbatch = 2\n[variables]\nmoved = 0\n[mission]\nhours = 6.5"
    text = net("bin = 0", steps, f'{rest}\n[measures]\ntaken = "moved"\nleft = "bin"')
    found = simulate(text, histories=2).measures
    assert (found["taken"].value, found["left"].value) == (6, 6)


SOURCE = 'come = { to = "b", rate_per_hour = 1 }\n'
TICK = 'come = { to = "b", delay_hours = 2 }\n'


@pytest.mark.parametrize(
    ("steps", "rest", "keys"),
    [
        (TICK + 'go = { from = "b", delay_hours = 1 }', "", ""),
        (SOURCE + "go = { from = { b = 3 } }", "", ""),
        (SOURCE + 'go = { from = "b", when = "b > 2" }', "", ""),
        (SOURCE, '[outcomes]\nfull = "b >= 3"', ""),
        (SOURCE, "", "capacities.b = 3"),
        ('come = { to = "b", unless = { b = 3 }, rate_per_hour = 1 }', "", ""),
        ('come = { to = "b", rate_per_hour = "3 - b" }', "", ""),
        ('come = { to = "b", rate_per_hour = 0 }', "", ""),
        ('come = { from = "a", to = ["a", "b"] }\nfirst = { from = "a", priority = 2 }', "", ""),
    ],
)
def test_a_net_that_only_its_timing_or_its_guards_bound_is_run(simulate, steps, rest, keys):
    text = net("a = 1, b = 0", steps, f'{rest}\n[mission]\nhours = 50\n[measures]\nn = "b"', keys)
    assert simulate(text, histories=100, max_tokens=3).measures["n"].value <= 3


def test_a_place_may_be_allowed_to_grow(simulate):
    text = net("b = 0", SOURCE, "[mission]\nhours = 7", 'unbounded = "b"\nmax_tokens = 2')
    assert agrees(simulate(text).measures["b_at_the_end"], 7)


@pytest.mark.parametrize(
    ("steps", "line", "cause"),
    [
        (SOURCE + 'go = { from = "b", rate_per_hour = 9 }', 2, "unbounded: 'come' can fire again"),
        (
            'x = { from = "a", to = "c", delay_hours = 1 }\ny = { from = "c", to = ["a", "b"] }',
            2,
            "unbounded: 'x', 'y' can fire again and again, and each round adds tokens to b",
        ),
        (TICK + 'go = { from = "b", delay_hours = 3 }', 2, "'come' brings b above 50 tokens"),
        ('x = { from = "a", to = "a" }', 5, "firings take no time, and 'x' is among them"),
        ('x = { from = "aa" }', 5, "no place 'aa'; did you mean a"),
        ('x = { from = "a", rate_per_hour = "lamda" }', 5, "no 'lamda'"),
        ('x = { from = "b", rate_per_hour = -1 }', 5, "the rate is -1"),
        ('x = { from = "a", rate_per_hour = "b - 2" }', 5, "the rate is -2"),
        ('x = { from = "a", weight = -1 }', 5, "the weight is -1"),
        ("x = { from = { a = 0.5 } }", 5, "0.5 tokens; give a whole number"),
        ('x = { from = { a = "a / 2" } }', 5, "0.5 tokens; give a whole number"),
        ('x = { from = { a = "time" } }', 5, "parameters and places only"),
        ("x = { from = 3 }", 5, "give a place, a list"),
        ('x = { from = "a", rate_per_hour = 1, weight = 2 }', 5, "rates never tie"),
        ('x = { from = "a", clock = "pause" }', 5, "belongs with `delay_hours`"),
        ('x = { from = "a", rate_per_hour = 1, delay_hours = 1 }', 5, "keep one"),
        ('x = { from = "a", set = { b = 1 } }', 5, "move tokens with arcs"),
        ('x = { from = "a", renew = "x" }', 5, "no transition with a delay"),
        ('x = { form = "a" }', 5, "did you mean from"),
    ],
)
def test_bad_nets_stop_with_their_line_and_the_cause(simulate, steps, line, cause):
    with pytest.raises(InputError, match=rf"m\.toml:{line}: .*{cause}"):
        simulate(net("a = 1, b = 0, c = 0", steps, "[mission]\nhours = 1e4", "max_tokens = 50"))


FALL = """
    simulation.time_unit = "seconds"
    parameters = { height = 20, gravity = 10 }
    variables = { x = { initial = "height", flow = "-v" }, v = { flow = "gravity" } }
    outcomes.landed = "x <= 0"
    measures = { seconds = "time", impact = "v" }
    automata.stone.modes = ["falling"]
"""
PHYSICS = """physics.fall = { model = "fall.toml", vary.height = "choice([5, 45], [3, 1])" }"""


def test_a_delay_is_drawn_from_a_physics_model_or_is_its_mean(simulate, write):
    write("fall.toml", FALL)
    steps = """
        drawn = { from = "a", delay_hours = "fall.hours * 3600" }
        mean = { from = "b", delay_hours = "fall.mean_seconds", set = { t = "time" } }
        pair = { from = "c", set = { s = "ite(c, fall.seconds, 0)", v = "fall.impact" } }
    """
    rest = """
        [mission]
        hours = 2
        [variables]
        t = 0
        s = 0
        v = 0
        [measures]
        late = "a > 0"
        mean = "t"
        apart = "abs(v - 10 * s) > 1e-3"
    """
    text = net("a = 1, b = 1, c = 1", steps, rest, PHYSICS)
    result = simulate(text, **{"fall.histories": 20_000})
    late, mean, apart = (result.measures[name].value for name in ("late", "mean", "apart"))
    assert late == pytest.approx(0.25, abs=0.013)  # the falls take 1 s and 3 s
    assert agrees(result.measures["late"], (mean - 1) / 2)
    assert apart == 0
    assert "The 20,000 histories of fall" in result.notes[-1]
    fixed = simulate(text, histories=2, **{"fall.height": 12.8})
    assert fixed.measures["mean"].value == pytest.approx(1.6)


@pytest.mark.parametrize(
    ("delay", "keys", "cause"),
    [
        ("fall.second", PHYSICS, "no measure 'second'; did you mean seconds"),
        ("1", PHYSICS, "no formula uses this"),
        ("fall.hours", 'physics.fall.model = "m.toml"', r"no \[automata\]"),
        ("fall.hours", 'physics.fall.model = "lost.toml"', "neither a file"),
        ("fall.hours", PHYSICS.replace("vary.height", "vary.hight"), "did you mean height"),
        ("fall.hours", PHYSICS.replace("vary.height", "set.hight"), "did you mean height"),
        ("fall.hours", PHYSICS.replace("vary", "set.interval = 0.1, vary"), "takes nothing"),
        ("fall.hours", PHYSICS.replace("choice", "choose"), "no function 'choose'"),
    ],
)
def test_bad_physics_is_refused(simulate, write, delay, keys, cause):
    write("fall.toml", FALL)
    with pytest.raises(InputError, match=rf"m\.toml:3: .*{cause}"):
        simulate(net("a = 1", f'x = {{ from = "a", delay_hours = "{delay}" }}', "", keys))
