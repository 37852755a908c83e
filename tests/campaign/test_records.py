"""Which faults a campaign injects, and what it records of each."""

import pytest

from miscsim import InputError
from support.systems import records

STORE_SEVEN = ".result 0x10, 1\nDLIT 7\nDLIT 0x10\nSTORE\nHALT"
MIXED = (
    'model = "seu"\nsample = 30\nseed = 1',
    'model = "mbu"\nwidth = 3\nsample = 20\nsites = ["core.*", "dstack*"]',
    'model = "stuck_at"\nonset = "any"\nsample = 20\nsites = ["core.pc[*]", "rom[3]*"]',
)


@pytest.fixture
def tiny(write, campaign):
    """Five cycles: DLIT, DLIT, the two of STORE, and HALT."""
    write("p.s", STORE_SEVEN)
    return lambda table, **options: records(campaign(table, firmware="p.s", **options))


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize("engine", ["twin", "rtl", "fast"])
def test_an_upset_strikes_at_the_start_of_its_cycle(tiny, engine):
    rows = tiny(
        'model = "seu"\nsites = ["core.nos[3]", "ram[8][0]"]', engine=engine, without=["pruning"]
    )
    register, word = rows[0::2], rows[1::2]
    assert column(word, "cycle") == [0, 1, 2, 3, 4]
    assert column(word, "instruction") == ["DLIT", "DLIT", "STORE", "STORE", "HALT"]
    assert column(word, "line") == ["p.s:2", "p.s:3", "p.s:4", "p.s:4", "p.s:5"]
    assert column(word, "address") == [0, 3, 6, 6, 7]
    # NOS holds the 7 only in cycle 2, at whose end the word is written.
    assert column(register, "mode") == [1, 1, 4, 1, 1]
    assert column(word, "mode") == [1, 1, 1, 4, 4]
    assert column(word, "latent") == [False, False, False, True, True]


def test_detection_latency_and_the_alarm(tiny):
    table = 'model = "seu"\nsites = ["rom[6][8]"]'
    rows = tiny(table, target='protection = "checker"', without=["pruning"])
    # The parity bit of STORE, which is checked when it is fetched, in cycles 2 and 3.
    assert column(rows, "latency") == [2, 1, 0, 0, None]
    assert column(rows, "mode") == [5, 5, 5, 5, 1]


def test_a_run_ends_at_the_deadline(tiny):
    low, high = tiny('model = "stuck_at"\nsites = ["core.halted"]', target="timeout = 3.5")
    assert (low["value"], low["cycle"], low["mode"], low["cycles"]) == (0, 0, 6, 17)
    assert (high["value"], high["cycle"], high["mode"], high["cycles"]) == (1, 0, 4, 0)


def test_a_pulse_lasts_one_cycle(tiny):
    rows = tiny('model = "set"\nsites = ["core.tos_d[3]"]')
    assert column(rows, "mode") == [4, 4, 1, 1, 1]  # the value, then the address


def test_parity_misses_a_double_upset_but_not_a_triple_one(tiny):
    table, target = 'model = "mbu"\nsites = ["core.nos[3]"]\n', 'protection = "checker"'
    assert tiny(table, target=target)[2]["mode"] == 4
    assert tiny(table + "width = 3", target=target, out="wider")[2]["mode"] == 3


def test_a_recovery_is_counted(tiny):
    rows = tiny(
        'model = "seu"\nsites = ["core.tos[0]"]', target='protection = "rollback"\ntimeout = 20'
    )
    assert {(row["mode"], row["recoveries"], row["latency"]) for row in rows} == {(2, 1, 0)}


def test_a_sample_larger_than_the_population_is_exhaustive(campaign):
    results = campaign('model = "seu"\nsites = ["core.dsp[*]"]\nsample = 100_000')
    assert len({(row["site"], row["cycle"]) for row in records(results)}) == 5 * 125
    assert results.measures["mode_4"].low is None


def test_a_sample_holds_the_records_of_the_whole(campaign):
    def without_ids(results):
        return {tuple(row.values())[1:] for row in records(results)}

    sample = without_ids(campaign('model = "seu"\nsample = 500'))
    assert len(sample) == 500
    assert sample < without_ids(campaign('model = "seu"', out="all"))


def test_records_depend_on_the_seed_and_on_no_engine_or_worker(campaign):
    target = 'protection = "rollback"'
    expected = records(campaign(*MIXED, target=target, jobs=1))
    assert column(expected, "id") == list(range(70))
    for engine in ("twin", "rtl"):
        assert (
            records(campaign(*MIXED, target=target, out=engine, engine=engine, jobs=2)) == expected
        )
    assert records(campaign(*MIXED, target=target, out="other", overrides={"seed": 2})) != expected


def test_many_chunks_on_several_workers_give_the_same_records(campaign):
    one, three = (campaign('model = "set"', out=f"{jobs}", jobs=jobs) for jobs in (1, 3))
    assert records(one) == records(three)


def test_the_twin_refuses_signals_before_it_starts(campaign, tmp_path):
    with pytest.raises(InputError, match=r"the twin engine cannot strike 'core\."):
        campaign('model = "stuck_at"', engine="twin")
    assert not (tmp_path / "out").exists()
