"""Merged cells, durations, Arrow's extension types, and folders of Parquet."""

import datetime as dt
import shutil
import uuid
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from odf import opendocument, table, text

from admitsim import InputError, Scenario
from admitsim.formats.calls import CallKeys, read_calls
from admitsim.formats.gains import GainKeys, read_gains
from admitsim.formats.movement import read_movement
from admitsim.formats.movement.trace import TraceKeys
from admitsim.scenario.inputs import input_hashes, portable_inputs
from admitsim.sim.parts import Parts
from admitsim.studies.trial import Trial
from tests.formats.writers import saved, workbook
from tests.helpers import ROOT, file, write

CASES = ROOT / "tests/fixtures/cases"


def calls(content, **keys):
    return read_calls(file("calls", content, CallKeys(**keys)))


def trace(content):
    return read_movement(file("trace", content, TraceKeys()))


def gains(content):
    return read_gains(file("gains", content, GainKeys(unit="db")))


def targets_db(log):
    return [each.get("target_db") for each in log.details]


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for each in ranges:
        book.active.merge_cells(each)
    return saved(book.save)


def parquet(*fields, **columns):
    return saved(
        lambda s: pq.write_table(pa.table(columns, pa.schema(fields) if fields else None), s)
    )


def test_a_merged_cell_holds_for_its_whole_range():
    assert targets_db(calls(CASES / "merged-calls.xlsx")) == [20, 20, 20, 10, 10]
    assert trace(CASES / "merged-trace.xlsx").at(15) == {"a": (15, 0), "b": (515, 300)}
    series = gains(CASES / "merged-gains.xlsx")
    n3_to_n2 = series.names.index("n2") * 4 + series.names.index("n3")
    assert len(series.cell) == 4
    assert series.gain[series.cell == n3_to_n2] == pytest.approx([10**-6.8])


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_an_index_of_several_levels_reads_as_pandas_had_it(engine):
    frame = pd.DataFrame(
        {
            "class": [*"aaaabbc"],
            "target_db": [20, 20, 10, 10, 10, 5, 7],
            "budget_dbm": [1, 1, 2, 3, 3, 3, 4],
            "id": [*"tuvwxyz"],
        }
    )
    indexed = frame.assign(start=range(7)).set_index([*frame])
    assert calls(workbook(engine, index=True, log=indexed)).details == frame.to_dict("records")


def test_a_merged_cell_of_opendocument_hides_what_it_covers():
    def cell(value, kind=table.TableCell, **spans):
        made = kind(valuetype="string", **spans)
        made.addElement(text.P(text=value))
        return made

    covered = table.CoveredTableCell
    rows = [
        [cell("start"), cell("target_db"), cell("budget_dbm")],
        [cell("0"), cell("20", numberrowsspanned=2, numbercolumnsspanned=2), covered()],
        [cell("1"), cell("99", covered), covered()],
        [cell("2"), table.TableCell(numbercolumnsrepeated=2)],
    ]
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="log")
    sheet.addElement(blank := table.TableRow(numberrowsrepeated=3))
    blank.addElement(table.TableCell())
    for cells in rows:
        sheet.addElement(row := table.TableRow())
        for each in cells:
            row.addElement(each)
    book.spreadsheet.addElement(sheet)
    both = {"target_db": 20, "budget_dbm": 20}
    assert calls(saved(book.write)).details == [both, both, {}]


def test_cells_that_are_merged_for_looks_add_nothing():
    rows = [["Calls"], ["start", "duration"], [None, "min"], [0, 1], [], [5, 2]]
    log = calls(merged(rows, "A1:B1", "A2:A3", "A4:A5", "B4:B5", "A6:A9"))
    assert (log.time_s.tolist(), log.holding_s.tolist()) == ([0, 5], [60, 120])
    assert gains(merged([["Gains"], [-70, -90], [-95, -72]], "A1:B1")).names == ["0", "1"]


def test_a_duration_is_elapsed_time():
    stays = trace(CASES / "elapsed.parquet").stays
    assert [(s.node, s.start_s, s.end_s) for s in stays] == [("a", 0, 86400), ("b", 0, 86400)]
    assert calls(CASES / "long-duration.ods").holding_s.tolist() == [90, 90_000]


def as_sheet(frame):
    rows = ([each.to_pytimedelta() for each in row] for row in frame.itertuples(index=False))
    return merged([[*frame], *rows])


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pd.DataFrame.to_csv, as_sheet])
def test_durations_never_pass_midnight(save):
    start_s, holding_s = [82800, 0.5, 0], [90_000, 0.25, 60]
    frame = pd.DataFrame({"start": start_s, "length": holding_s}).apply(pd.to_timedelta, unit="s")
    log = calls(save(frame))
    assert (log.time_s.tolist(), log.holding_s.tolist()) == (start_s[::-1], holding_s[::-1])


def test_a_duration_beside_a_date_counts_from_its_midnight():
    days = [dt.date(1970, 1, 2), dt.date(1970, 1, 3)]
    content = parquet(date=days, start=[dt.timedelta(hours=8), dt.timedelta(hours=1)])
    assert calls(content).time_s.tolist() == [32 * 3600, 49 * 3600]


def extension(name, metadata=""):
    about = {"ARROW:extension:name": name, "ARROW:extension:metadata": metadata}
    return pa.field("start", pa.int64(), metadata=about)


def test_a_period_counts_from_its_start():
    time_s = calls(CASES / "period-calls.parquet").time_s
    assert time_s.tolist() == [1714550400 + 3600 * hour for hour in range(3)]
    as_old_pandas = extension("pandas.period", '{"freq": "T"}')
    assert calls(parquet(as_old_pandas, start=[2, None, 3])).time_s.tolist() == [120, 180]


def test_a_type_that_is_not_known_is_refused_only_where_it_is_wanted():
    content = parquet(extension("lab.ticks"), ("sent", pa.int64()), start=[1, 2], sent=[7, 9])
    with pytest.raises(InputError, match=r"column 'start' has the type 'lab.ticks'.*columns.time"):
        calls(content)
    assert calls(content, columns={"time": "sent"}).time_s.tolist() == [7, 9]
    with pytest.raises(InputError, match="column 'target_db' has the type 'list<"):
        calls(parquet(start=[1], target_db=[[5, 6]]))


def test_uuids_are_names():
    names = [f"80000000-0000-0000-0000-00000000000{n}" for n in (1, 2)]
    assert trace(CASES / "uuid-ids.parquet").nodes == names
    ids = pa.array([uuid.UUID(name).bytes for name in names], pa.binary(16))
    assert [each["id"] for each in calls(parquet(start=[0, 1], id=ids)).details] == names


@pytest.fixture
def folder():
    frame = pd.DataFrame({"id": ["a/b", "a/b", "007", "007"], "time": [0, 9] * 2, "x": [0, 9] * 2})
    frame.assign(y=500).to_parquet("moves", partition_cols=["id"], basename_template="{i}.pq")
    write("moves/_SUCCESS", "")
    return Path("moves").resolve()


def test_a_folder_of_parquet_is_one_table(folder):
    assert trace(CASES / "partitioned.parquet").at(5) == {"a": (5, 500)}
    assert trace(folder).at(3) == {"007": (3, 500), "a/b": (3, 500)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (parquet(y=[1, 1], time=[0, 1], x=["1", "far"]), "moves, row 2 of id=c/0.pq: column 'x'"),
        (parquet(time=[0], x=[1]), "only one of id=007/0.pq and id=c/0.pq has 'y'"),
        ("notes", "0.pq is not Parquet"),
    ],
    ids=["cell", "columns", "kind"],
)
def test_a_fault_in_a_folder_names_its_file(folder, content, message):
    write("moves/id=c/0.pq", content)
    with pytest.raises(InputError, match=message):
        trace(folder)


def test_a_folder_is_hashed_and_travels_to_a_worker(folder):
    scenario = Scenario(duration_s=5, mobility={"model": "trace", "file": folder})
    hashes, files = input_hashes(scenario), portable_inputs(scenario)
    assert [Path(path).parent.name for path in hashes] == ["id=007", "id=a%2Fb"]
    shutil.rmtree(folder)
    assert Trial(scenario, 0, hashes, Parts(), False)(files)[0]["summary"]["arrivals"] == 2
