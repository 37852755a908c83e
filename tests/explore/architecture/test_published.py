"""The figures of B. Conrard's thesis (Nancy 1, 1999), and the optima of its second case."""

import itertools

import pytest

import miscsim
from miscsim.base.files import bundled
from miscsim.base.settings import Settings
from miscsim.explore.architecture._cases import Cases, count_cases
from miscsim.explore.architecture._conflicts import some_design
from miscsim.explore.architecture._diagrams import Diagrams
from miscsim.explore.architecture._exact import BranchAndBound
from miscsim.explore.architecture._genetic import Genetic
from miscsim.explore.architecture._goals import Goal, measure_forms
from support.architectures import rules_of

OPTIMA = {"strict": (945.116375, 22), "loose": (961.090625, 55)}
WIRINGS = {
    "strict": "1 3 5 6 7 11 12 15 18 20 22 / 2 4 9 10 13 14 16 17 24 26 / 8 19 21 23 25",
    "loose": "3 5 6 7 11 12 15 18 19 23 / 2 4 8 10 13 14 16 17 24 25 / 1 9 20 21 22 26",
}


def data_of(name):
    return Settings.read(bundled("campaigns") / "searches" / f"{name}.toml").data


def wired(text):
    return {
        f"{'v' if int(number) <= 14 else 's'}{number}": f"plc{plc}"
        for plc, numbers in enumerate(text.split("/"), start=1)
        for number in numbers.split()
    }


def values(result):
    return {name: measure.value for name, measure in result.measures.items()}


def diagram(ups, inner):
    """Return the diagrams of a model with a leaf on each component, and its one design."""
    states = ["host.up -> up", "otherwise -> down"]
    components = {f"c{n}": {"states": {"up": up, "down": "rest"}} for n, up in ups.items()}
    functions = {f"f{n}": {"hosts": [f"c{n}"], "states": states} for n in ups}
    for name, (children, condition) in inner.items():
        functions[name] = {"of": children, "states": [f"{condition} -> up", "otherwise -> down"]}
    data = {"components": components, "functions": functions, "gains": {"up": 1, "down": 0}}
    space = rules_of(data).space
    return Diagrams(space), space.undecided()[0] + 1


def test_two_out_of_four():
    """Figures III.8 and III.9, and table III.3."""
    ups = dict(enumerate([0.9, 0.8, 0.7, 0.6]))
    diagrams, design = diagram(ups, {"top": ([f"f{n}" for n in ups], "count.up >= 2")})
    assert diagrams.outcomes(design) == pytest.approx([0.9572, 0.0428])
    nodes = diagrams.build(design)[0][0].node_count() - 1  # without the terminal
    products = 2 * nodes
    additions = products - (nodes - 1) - 2  # but for the first flow into a node or an outcome
    assert (nodes, additions, products) == (6, 5, 12)


@pytest.mark.parametrize(("n", "by_replica"), [*enumerate([1, 6, 26, 94, 302, 894, 2494, 6654], 1)])
def test_the_size_of_a_diagram_in_two_orders(n, by_replica):
    """Table III.4: all of n groups, each with any of n replicas."""
    ups = {f"{group}_{replica}": 0.9 for group in range(n) for replica in range(n)}
    inner = {f"g{g}": ([f"f{g}_{r}" for r in range(n)], "any.up") for g in range(n)}
    groups, sizes = [*inner], []
    for first in ([], [f"f{g}_{r}" for r in range(n) for g in range(n)]):
        top = {"top": (first + groups, f"all({', '.join(groups)}).up")}
        diagrams, design = diagram(ups, inner | top)
        sizes.append(diagrams.build(design)[0][0].node_count() - 1)
        assert diagrams.outcomes(design)[0] == pytest.approx((1 - 0.1**n) ** n)
    assert sizes == [n * n, by_replica]


def test_the_published_table_gives_the_published_score():
    """Tables V.12 and V.13."""
    wanted = {"score": 949.58375, "nominal": 0.95, "degraded": 0.0475, "down": 0.0025, "cost": 0}
    wanted |= {"micro_stop": 13.98875, "stop": 2.37025, "abnormal": 0.00475, "risk": 50.41625}
    assert values(miscsim.explore_model("thermal_process_published")) == pytest.approx(
        wanted, 1e-12
    )


def test_the_thermal_process_has_eight_states_and_24_failures():
    """Section V.2.3.1. In half of the cases, the PLC whose failure is due is down already."""
    model = rules_of(data_of("thermal_process")).space.model
    assert count_cases(model) == 8 * 6 == 2 * 24


def test_the_safe_stops_of_the_published_table():
    """Table V.12, for each set of PLCs that are up. Its erratic columns contradict its annex."""
    table = {
        (1, 2, 3): "mmm",
        (1, 2): "S0-",
        (1, 3): "m-0",
        (1,): "S--",
        (2, 3): "-0S",
        (3,): "--S",
    }
    design = wired("1 3 5 6 9 11 12 15 18 19 20 / 13 21 22 23 24 / 2 4 7 8 10 14 16 17 25 26")
    for flags in itertools.product([0, 1], repeat=3):
        data, up = data_of("thermal_process"), tuple(n + 1 for n in range(3) if flags[n])
        plc = data["components"]["plc"]
        plc["copies"], plc["states"] = ["plc1"], {"up": flags[0], "down": "rest"}
        for n in (2, 3):
            states = {"up": flags[n - 1], "down": "rest"}
            data["components"][f"plc{n}"] = {"like": "plc", "states": states}
        data["functions"]["analogue"]["hosts"] += ["plc2", "plc3"]
        del data["parameters"]["availability"]
        space = rules_of(data).space
        diagrams, row, found = Diagrams(space), space.numbered(design), ""
        for n in (1, 2, 3):
            nominal, degraded, _, micro, stop, _ = diagrams.outcomes(row, (f"plc{n}", "safe_stop"))
            found += "m" * int(micro / 5) + "S" * int(stop / 5) or "0"
        assert found == table.get(up, "---").replace("-", "0")
        assert (nominal, degraded) == (1 in up, up in [(2, 3), (3,)])


@pytest.mark.parametrize("fallback", OPTIMA)
def test_search_finds_the_optimum_and_all_its_wirings(fallback):
    (optimum, count), rules = (
        OPTIMA[fallback],
        rules_of(data_of("thermal_process"), fallback=fallback),
    )
    space = rules.space
    score = measure_forms(space.model)["score"]
    best = BranchAndBound(rules, Cases(space)).best(Goal(tuple(score)), count + 1)
    scores = Diagrams(space).figures(best.designs) @ score
    assert scores[:-1] == pytest.approx(optimum, 1e-12)
    assert scores[-1] < optimum - 1e-3
    assert (
        space.canonical(space.numbered(wired(WIRINGS[fallback]))[None])[0].tolist()
        in best.designs.tolist()
    )


@pytest.mark.thorough
@pytest.mark.parametrize("fallback", OPTIMA)
def test_the_genetic_search_reaches_the_optimum(fallback):
    rules = rules_of(data_of("thermal_process"), fallback=fallback)
    score, cases = measure_forms(rules.space.model)["score"], Cases(rules.space)
    searches = (Genetic(rules, cases, some_design(rules), seed) for seed in range(10))
    found = [search.best(Goal(tuple(score)), 1).figures[0] @ score for search in searches]
    reached = sum(abs(each - OPTIMA[fallback][0]) < 1e-9 for each in found)
    print(f"{fallback}: {reached} of 10 seeds")
    assert reached >= 9


@pytest.mark.thorough
def test_without_climbing_it_finds_the_tanks_optimum_and_front():
    exact, genetic = (
        miscsim.explore_model("tank_instruments", search=s) for s in ("exact", "genetic")
    )
    assert genetic.measures == exact.measures
    for key in ("cost", "risk"):
        assert [r[key] for r in genetic.tables["front"]] == [r[key] for r in exact.tables["front"]]


WIRED = {"pump": "pump_wired", "overflow_cut": "pump_wired", "heat": "heater_wired"}
WIRED |= {"regulate_compute": "heater_wired", "low_guard": "absent", "overheat_guard": "absent"}
ON_A_BUS = WIRED | dict.fromkeys(["pump", "drive_decide", "drive_send", "overflow_cut"], "pump_bus")
ON_A_BUS |= {"overflow_sense": "overflow_bus_switch"}
GUARDED = ON_A_BUS | {"low_guard": "present", "low_send": "low_line", "overheat_guard": "present"}
GUARDED |= {"overheat_send": "fieldbus"}


@pytest.mark.parametrize(
    ("design", "cost", "level"),
    [
        (WIRED, 1010, 0.97 * 0.99**2 * 0.995**2),
        (ON_A_BUS, 1235, 0.97 * 0.99**3),
        (GUARDED, 1350, 0.97 * 0.99**3),
    ],
)
def test_the_tanks_three_published_designs(design, cost, level):
    """Table V.7. Its 94.12 % is that of the level control alone; ours has the temperature too."""
    found = miscsim.explore_model("tank_instruments", overrides=design)
    assert found.notes[0] == "Only one design is feasible."
    assert found.measures["cost"].value == cost
    assert round(100 * level, 2) == 94.12
    assert found.measures["up"].value == pytest.approx(level * 0.99 * 0.995 * 0.99)


def test_the_tanks_published_scores_follow_from_its_published_figures():
    """Tables V.6 and V.7."""
    model = rules_of(data_of("tank_instruments")).space.model
    assert [*model.gains, *model.losses] == ["up", "down", "accident", "stop", "bad_temperature"]
    published = {
        -5.8: (1010, 0.9412, 0.7846, 12.78),
        -3.5: (1010, 0.9412, 0.78, 12.78),
        -109.25: (1235, 0.9412, 0.62, 11.21),
        -155.25: (1350, 0.9132, 0.20, 14.05),
    }
    for score, (cost, up, accidents, stops) in published.items():
        figures = [cost, up, 1 - up, accidents, stops, 2.74]
        assert measure_forms(model)["score"] @ figures == pytest.approx(score)
