"""Fault lists that the user writes."""

import io

import pytest

import miscsim
from miscsim import InputError
from support.systems import records

LIST = 'model = "list"\nfile = "faults.csv"'
HEADER = "run,model,site,cycle,value,width\n"
COMPARED = ("model", "site", "value", "cycle", "width", "mode", "cycles", "latent")


@pytest.mark.parametrize("engine", ["fast", "rtl"])
def test_rows_are_runs_unless_they_share_one(small, write, engine):
    rows = [
        "a,set,sum[7],5",  # which the upset of its run undoes
        ",seu,words[9][0],2",
        ",stuck_at,step[3],0,0",
        "a,seu,total[7],1",
        ",mbu,total[5],7,,3",
        "b,mbu,total[6],3",  # these three leave only bit 5 inverted
        "b,seu,total[7],3",
        "b,mbu,total[5],3",
    ]
    write("faults.csv", HEADER + "\n".join(rows))
    found = records(small(LIST, engine=engine))
    assert [(r["model"], r["site"], r["faults"], r["mode"]) for r in found] == [
        ("seu", "total[7]", 2, 1),
        ("seu", "words[9][0]", 1, 1),
        ("stuck_at", "step[3]", 1, 6),
        ("mbu", "total[5]", 1, 4),
        ("mbu", "total[6]", 3, 4),
    ]
    assert found[0]["further"] == "set sum[7] @5"


def test_an_export_is_a_list(small, tmp_path):
    first = small(*(f'model = "{m}"\nsample = 30' for m in ("seu", "mbu", "set", "stuck_at")))
    miscsim.export_csv(first.folder, file := io.BytesIO())
    (tmp_path / "faults.csv").write_bytes(file.getvalue())
    again = small(LIST, out="again")
    assert [[r[key] for key in COMPARED] for r in records(again)] == [
        [r[key] for key in COMPARED] for r in records(first)
    ]
    assert "words" in miscsim.write_report([again.folder]).read_text()
    assert small(f"{LIST}\nsample = 7").manifest.faults == 7


def test_pruned_faults_and_several_to_a_run_come_back_whole(small, tmp_path):
    tables = [f'model = "{m}"\nper_run = 3\nsample = 20' for m in ("mbu", "set", "stuck_at")]
    first = small('model = "seu"\nsites = ["words*"]', *tables)
    with (tmp_path / "faults.csv").open("wb") as file:
        miscsim.export_csv(first.folder, file)
    again = small(LIST, out="again")
    assert first.manifest.groups[0].pruned_to < first.manifest.groups[0].faults
    assert {n: m.value for n, m in again.measures.items()} == {
        n: m.value for n, m in first.measures.items()
    }
    assert [r["further"] for r in records(again)[-60:]] == [
        r["further"] for r in records(first)[-60:]
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "the list has no faults"),
        (",seu,totl[0],1", r"faults.csv:2: .*'totl\[0\]' is no digital site; did you mean total"),
        (",seu,total[8],1", "no digital site"),
        (",seu,total,1", "no digital site"),
        (",seu,words[12][0],1", "no digital site"),
        (",seu,total[0],1\n,seu,total[0],8", "faults.csv:3: .*over by cycle 8; give 0 to 7"),
        (",seu,total[0],1.5", "give a whole number"),
        (",seu,total[0],-1", "give a whole number"),
        (",sue,total[0],1", "no model 'sue'"),
        (",seu,sum[0],1", "is a signal, which seu cannot strike; use the model set"),
        (",set,total[0],1", "use the model seu"),
        (",mbu,total[7],1", "not the lowest of 2 adjacent bits"),
        (",seu,total[0],1,,2", "no other model, has a width"),
        (",stuck_at,total[0],1", "give it 0 or 1"),
        (",seu,total[0],1,1", "leave that cell empty"),
        (
            "a,seu,total[0],1\na,seu,total[0],1",
            r"faults.csv:3: .*this run strikes 'total\[0\]' alr",
        ),
        ("a,seu,total[0],1\na,stuck_at,total[0],4,1", "is stuck has no other fault"),
    ],
)
def test_a_bad_row_is_refused_at_its_line(small, write, rows, message):
    write("faults.csv", HEADER + rows)
    with pytest.raises(InputError, match=message):
        small(LIST)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('model = "list"', "add file ="),
        (LIST, "c.toml:11: .*there is no file"),
        (f'{LIST}\nsites = ["total*"]', "a list names its own"),
        ('model = "seu"\nfile = "faults.csv"', "only the model list has this key"),
    ],
)
def test_a_bad_table_is_refused(small, table, message):
    with pytest.raises(InputError, match=message):
        small(table)
