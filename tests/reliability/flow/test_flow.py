"""The analytic route against the published diagrams, the published claims, and injection."""

import functools
import json
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest

import miscsim
from miscsim import Mode
from miscsim.base.files import bundled
from miscsim.campaign import sites_of
from miscsim.isa import INSTRUCTIONS
from miscsim.reliability.blocks import ENDS
from miscsim.reliability.flow import _dataflow, _modes
from miscsim.reliability.flow._analysis import PROTECTIONS, Analysis

HARMFUL = [Mode.DETECTED, Mode.SILENT_CORRUPTION, Mode.SPURIOUS_STOP, Mode.NO_MEASUREMENT]


@functools.cache
def flow_of(firmware, protection, **overrides):
    return miscsim.derive_flow(firmware, protection=protection, overrides=overrides).flow


def blocks_of(instruction):
    stages = flow_of("every_instruction", "none").stages
    return {b for stage in stages if stage.instruction == instruction for b in stage.diagram.blocks}


def share(flow, name):
    (found,) = (each.probabilities for each in flow.shares if each.name == name)
    return found


def test_every_instruction_has_a_diagram_for_each_of_its_cycles():
    cycles = defaultdict(list)
    for stage in flow_of("every_instruction", "none").stages:
        cycles[stage.instruction].append(stage.cycle)
    assert cycles == {
        i.name: [1, 2] if i.name in ("STORE", "PFETCH") else [1] for i in INSTRUCTIONS
    }


def test_dup_and_store_use_what_the_thesis_drew():
    stack = {"core.tos", "core.nos", "core.nos_d", "core.dsp", "core.dsp_moved", "core.dsp_next"}
    assert stack | {"dstack'"} <= blocks_of("DUP")
    assert stack | {"core.tos_d", "dstack", "ram'"} <= blocks_of("STORE")
    idle = {"core.alu.result_o", "core.tors", "core.rsp", "rstack", "rstack'", "ram"}
    assert not (idle | {"ram'", "core.tos_d", "core.tos'"}) & blocks_of("DUP")
    assert not idle & blocks_of("STORE")
    assert "core.alu.product" in blocks_of("MUL") - blocks_of("ADD")
    (add,) = (s for s in flow_of("every_instruction", "none").stages if s.instruction == "ADD")
    way = ["core.alu.sum", "core.alu.result_o", "core.value", "core.tos_d", "core.tos'"]
    assert set(add.diagram.blocks[way[0]].inputs) == {"core.nos", "core.tos"}
    assert all(set(add.diagram.blocks[b].inputs) - {"code"} == {a} for a, b in pairwise(way))
    roles = next(
        s for s in flow_of("every_instruction", "none").stages if s.instruction == "DUP"
    ).roles
    assert [roles[n] for n in ("core.nos", "core.nos_d", "rom")] == [
        "register",
        "multiplexer",
        "memory",
    ]


def harmful_faults(results, group):
    """Return the cycles of each site in which injection did harm."""
    found = defaultdict(list)
    for table in results.tables(["site", "cycle", "mode"], group):
        table = table.filter(np.isin(table["mode"], HARMFUL)).unify_dictionaries()
        for row in table.group_by("site").aggregate([("cycle", "list")]).to_pylist():
            found[row["site"]] += row["cycle_list"]
    return found


@pytest.mark.usual(protection="none")
@pytest.mark.parametrize("protection", PROTECTIONS)
def test_every_harmful_site_is_in_its_instructions_diagram(campaign, protection, thorough):
    """And, bit by bit and cycle by cycle, nearly every harmful fault is given some fate."""
    memories = '"dstack*", "rstack*", "rom[?][*]", "rom[??][*]", "ram[12?][*]", "ram[2867?][*]"'
    tables = [f'model = "{model}"\nsites = ["core.*", {memories}]' for model in ("seu", "mbu")]
    tables += ['model = "set"\nsites = ["*"]']
    tables = [table + "\nsample = 25000" * (not thorough) for table in tables]
    cases = [("bubble_sort", 3), ("control_task", 2)] * thorough + [("every_instruction", 3)]
    for firmware, buses in cases:
        target = f'protection = "{protection}"\nbuses = {buses}'
        results = campaign(
            *tables, firmware=firmware, target=target, out=firmware, without=["pruning"]
        )
        analysis = Analysis(results.manifest, results.manifest.rates)
        groups, sites = results.manifest.groups, analysis.sites
        members = [
            {name for names in stage.members.values() for name in names}
            for stage in analysis.flow().stages
        ]
        assert max(map(len, members)) < 0.95 * len(sites.elements)
        for group, numbers in zip(groups, sites_of(groups, sites).values(), strict=True):
            number_of = dict(zip(sites.names(numbers), numbers, strict=True))
            harmful, missed = harmful_faults(results, group), Counter()
            for site, cycles in harmful.items():
                ((element, fates),) = analysis.census.count(group, np.array([number_of[site]]))
                for kind in set(analysis.profile.kind_at[cycles]):
                    assert element.name in members[kind], (site, analysis.profile.kinds[kind])
                missed[element.name] += int(fates[cycles, 0].sum())
            total = sum(map(len, harmful.values()))
            print(f"\n{firmware} {protection} {group.model}: missed {missed.total()} of {total}")
            assert missed.total() <= 0.01 * total
            assert total > 100


def test_where_nothing_is_assumed_the_two_routes_agree_exactly(campaign):
    """Whether the checker sees an upset of the core at all follows from the dataflow alone."""
    results = campaign('model = "seu"', target='protection = "checker"')
    (rows,) = miscsim.derive_flow(results.folder).groups.values()
    assert len(rows) > 15
    for _, analytic, measured in rows:
        assert sum(analytic.values()) == pytest.approx(1)
        assert analytic[Mode.CORRECT] == pytest.approx(measured[Mode.CORRECT].value)
        assert analytic[Mode.SILENT_CORRUPTION] == measured[Mode.SILENT_CORRUPTION].value == 0


def test_a_memory_word_is_live_from_its_write_to_its_last_read(campaign, write):
    source = (
        ".result 0, 1\nSLIT 5\nSLIT 2\nSTORE\nNOP\nNOP\nSLIT 2\nFETCH\nSLIT 0\nSTORE\nNOP\nHALT"
    )
    write("f.s", source)
    tables = [
        f'model = "{m}"\nsites = ["ram[0][*]", "ram[1][*]", "ram[2][*]"]'
        for m in ("seu", "mbu", "stuck_at")
    ]
    groups = miscsim.derive_flow(campaign(*tables, firmware="f.s").folder).groups
    for rows in groups.values():
        assert 0 < rows[0].analytic[Mode.SILENT_CORRUPTION] < 0.5
        for _, analytic, measured in rows:
            assert analytic == pytest.approx({mode: each.value for mode, each in measured.items()})


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_the_lists_give_the_composed_probabilities(protection):
    flow = flow_of("every_instruction", protection)
    for name in ("DUP", "STORE", "CALL"):
        details = [stage.details() for stage in flow.stages if stage.instruction == name]
        modes = np.array([[row["probability"] for row in each["modes"]] for each in details])
        assert modes.sum(axis=1) == pytest.approx(1)
        wanted = [*share(flow, name).values()]
        assert modes.sum(axis=0)[1:] == pytest.approx(wanted[1:], rel=1e-6, abs=1e-35)
        for each in details:
            assert {len(row["events"]) for row in each["cut_sets"]} <= {1, 2}
            assert len(each["lists"]) > len(each["blocks"]) / 2


def test_parts_compose_into_the_program_at_any_rate():
    source = bundled("firmware") / "control_task.s"  # the campaign of that name has only upsets
    flow = flow_of(source, "rollback", seu_fit_per_bit=1e14, stuck_at_fit_per_bit=1e13)
    assert 0.5 < share(flow, "stuck-at")[Mode.CORRECT] < 0.99
    job = flow.shares[-1].probabilities
    assert 0.05 < job[Mode.CORRECT] < 0.9
    assert all(sum(each.probabilities.values()) == pytest.approx(1) for each in flow.shares)
    for level in ("instruction", "function"):
        parts = [each for each in flow.shares if each.level in (level, "defects")]
        assert len(parts) > 1
        clean = np.prod([each.probabilities[Mode.CORRECT] ** each.passes for each in parts])
        assert clean == pytest.approx(job[Mode.CORRECT])


def test_a_computed_jump_stays_in_its_function(write):
    end = "on: SLIT 5\nSLIT 0\nSTORE\nRETURN"
    source = write("p.s", f".result 0, 1\nCALL f\nHALT\nf: DLIT on\nD2R\nRETURN\n{end}")
    flow = miscsim.derive_flow(source).flow
    assert share(flow, "(start)")[Mode.SILENT_CORRUPTION] == pytest.approx(
        sum(share(flow, name)[Mode.SILENT_CORRUPTION] for name in ("CALL", "HALT")), rel=1e-9, abs=0
    )


def test_a_recovery_can_fail_in_turn():
    attempt = np.zeros(len(ENDS))
    attempt[ENDS.index("S")] = np.log(2)  # every other attempt meets another detected error
    assert _modes.recovery_modes(attempt, "I", 3) == pytest.approx([0, 7 / 8, 1 / 8, 0, 0, 0])


@pytest.mark.filterwarnings("ignore:.*act on the measured one")
def test_the_published_claims_on_checker_store_and_recovery(campaign):
    """By both routes, for upsets and pulses in the core. docs/validation.md has the figures."""
    analytic, measured, rows = {}, {}, {}
    for protection in PROTECTIONS:
        target = f'protection = "{protection}"\ntimeout = 5'  # time for a restart
        folder = campaign('model = "seu"', 'model = "set"', target=target, out=protection).folder
        analytic[protection] = miscsim.derive_flow(folder).flow
        measured[protection] = {
            m: f.probability.value for m, f in miscsim.evaluate(folder).modes.items()
        }
        rows[protection] = {row.name: row for row in miscsim.evaluate_by(folder, "part")}
    for job in ({name: flow.shares[-1].probabilities for name, flow in analytic.items()}, measured):
        assert job["checker"][4] < job["none"][4] / 5
        assert job["rollback"][3] < job["checker"][3] / 5
        assert job["rollback"][2] > job["checker"][3] > job["checker"][2] == 0
    passes = {each.name: each.passes for each in analytic["none"].shares}
    for exposure in (
        {name: sum(share(analytic["none"], name)[m] for m in HARMFUL) for name in ("STORE", "DUP")},
        {name: rows["none"][name].failure_fit.value / passes[name] for name in ("STORE", "DUP")},
    ):
        assert exposure["STORE"] > exposure["DUP"]


def test_the_analog_part_lowers_reliability_by_both_routes(campaign):
    tables = ['model = "seu"\nsample = 500', 'model = "open"', 'model = "offset"']
    target = "parameters.readings = 3"
    results = campaign(
        *tables, firmware="magnetometer", target=target, rest="[sensor]\nfield_mT = 2.5"
    )
    derived = miscsim.derive_flow(results.folder)
    failing = defaultdict(float)
    for each in derived.flow.shares:
        failing[each.level] += each.passes * sum(each.probabilities[mode] for mode in HARMFUL)
    assert failing["program"] == pytest.approx(
        failing["analog block"] + failing["instruction"], rel=1e-9, abs=0
    )
    assert failing["analog block"] > 10 * failing["instruction"] > 0
    parts = miscsim.evaluate_by(results.folder, "part")
    fits = [
        sum(r.failure_fit.value for r in parts if r.detail == kind)
        for kind in ("analog block", "instruction")
    ]
    assert fits[0] > 10 * fits[1] > 0
    for rows in list(derived.groups.values())[1:]:
        assert rows[0].analytic == pytest.approx(
            {m: x.value for m, x in rows[0].measured.items()}, abs=0.05
        )


def test_an_analytic_rate_below_the_measured_one_is_told_of(campaign):
    folder = campaign('model = "seu"\nsample = 200', target='protection = "rollback"').folder
    with (
        pytest.warns(miscsim.InputWarning, match="had no result by the deadline"),
        pytest.warns(miscsim.InputWarning, match="is 0 FIT, but the campaign measured at least"),
    ):
        miscsim.derive_flow(folder)


def test_a_graph_that_differs_from_the_simulation_is_refused(monkeypatch):
    monkeypatch.setitem(_dataflow.OPERATIONS, "mul", np.add)
    with pytest.raises(miscsim.InputError, match=r"gives another .* than the simulation"):
        miscsim.derive_flow("every_instruction")


def test_a_protection_without_a_model_is_refused():
    with pytest.raises(miscsim.InputError, match="no model of protection tmr, only of none, "):
        miscsim.derive_flow("control_task", protection="tmr", buses=2)


def test_results_of_other_verilog_still_get_a_report(campaign):
    folder = campaign('model = "seu"\nsample = 9').folder
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["inputs"][next(bundled("hdl").glob("*.v")).name] = "0" * 64
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(miscsim.InputError, match="from other Verilog"):
        miscsim.derive_flow(folder)
    assert "from other Verilog" in miscsim.write_report([folder]).read_text()


def test_the_flow_needs_no_icarus_and_leaves_no_files(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setenv("PATH", "")
    assert miscsim.derive_flow(buses=2).flow.measures["mode_4_fit"].value > 0
    assert list((tmp_path / "here").iterdir()) == []
