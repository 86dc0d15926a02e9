"""What a list of calls means: its columns, its left-out ships, and the saving on its own plan."""

import ast
import re
import shlex
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

import pytest
from typer.testing import CliRunner

import pbap
from pbap import InputError, ReadOptions
from pbap.cli.flags import FlagSpelling
from pbap.cli.main import app
from pbap.formats.reading.files import decode
from pbap.formats.reading.tables import messages, values
from tests.formats.port import workbook, write
from tests.support import ROOT

QUEUE = """\
ship,line,berth,ETA,ETB,ETD
Alder,Red,1,2026-03-02 06:00,2026-03-02 08:00,2026-03-02 18:00
Birch,Blue,1,2026-03-02 06:00,2026-03-02 19:00,2026-03-02 21:00
Cedar,Blue,1,2026-03-02 12:00,2026-03-02 22:00,2026-03-03 02:00
Dahlia,Blue,1,2026-03-04 00:00,2026-03-04 03:00,2026-03-04 05:00
"""


def inspect(text, berths=None, **options):
    return pbap.inspect(write("calls.csv", text), berths=berths, options=ReadOptions(**options))


def solve(text, berths=None, **options):
    return pbap.solve(write("calls.csv", text), berths=berths, options=ReadOptions(**options))


def said(found):
    return "\n".join(found.notices)


def run(command):
    result = CliRunner().invoke(app, shlex.split(command))
    assert result.exit_code == 0, result.exception
    return " ".join(result.stdout.split())


def test_every_issue_has_words_and_all_words_have_an_issue():
    folders = ("pbap/formats/reading", "pbap/analysis")
    files = [p for f in folders for p in (ROOT / f).rglob("*.py") if p.stem != "messages"]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    raised = {
        node.args[0].value
        for node in nodes
        if isinstance(node, ast.Call) and ast.unparse(node.func).lower().endswith("issue")
        if node.args and isinstance(node.args[0], ast.Constant)
    }
    assert raised <= {*messages.FAULTS, *messages.NOTICES} <= texts


def test_a_thousand_bad_rows_of_four_kinds_are_data_and_take_one_pass(monkeypatch):
    passes, read_names = [], values.read_names
    monkeypatch.setattr(
        values, "read_names", lambda *a, **k: passes.append(1) or read_names(*a, **k)
    )
    rows = [",1,1,9", "S,soon,1,9", "T{},1,-2,9", "U{},1,1,long"] * 250
    text = "ship,arrival,handling,loa\nA,0,1,9\n" + "\n".join(map(str.format, rows, range(1000)))
    with pytest.raises(InputError, match="1,000 rows cannot be read") as refusal:
        inspect(text, 1)
    issue = refusal.value.issues[2]
    assert (issue.code, issue.row, issue.column, issue.value) == ("negative", 5, "handling", "-2")
    assert (len(refusal.value.issues), passes) == (1000, [1])


def test_the_first_refusal_proposes_a_command_that_works(monkeypatch):
    monkeypatch.setattr("pbap.spelling._default", FlagSpelling())
    write(
        "calls.csv",
        "Kaj 7;;;\n泊位;船名;到港;离港\nK1;Quillon;2026-03-02 06:00;2026-03-02 18:00\n"
        "K2;Marrow Star;2026-03-02 08:00;2026-03-02 20:00\n",
    )
    with pytest.raises(InputError, match=r"(?s)船名: 'Quillon'.*ship, arrival, departure") as no:
        pbap.inspect("calls.csv")
    proposal = str(no.value).splitlines()[-1].strip().removeprefix("pbap ")
    Path("kept").mkdir()
    assert "2 berths: K1, K2" in run(f"{proposal} -o kept/port.toml")
    assert "2 ships" in run("inspect calls.csv --read-as kept/port.toml")


def test_saved_options_give_the_same_instance_from_another_folder():
    write("berths.csv", "berth\n1\n2\n")
    found = inspect(QUEUE, "berths.csv", where=["line=Blue"], changeover=1.0, block_left_out=True)
    Path("kept").mkdir()
    found.save("kept/port.toml")
    assert inspect(QUEUE, read_as="kept/port.toml").instance == found.instance


def test_fallback_columns_serve_any_field_but_never_mix_units():
    text = "ship,arrival,Real,Guess,Rough (min),a|b\nA,0,4,9,60,1\nB,0,TBA,7,60,2\n"

    def handling(header):
        return [s.handling for s in inspect(text, 1, columns={"handling": header}).instance.ships]

    assert (handling("Real|Guess"), handling("a|b")) == ([4, 7], [1, 2])
    with pytest.raises(InputError, match="same unit"):
        handling("Real|Rough (min)")


def test_joined_names_and_sides_find_the_berths_of_a_table():
    write("berths.csv", "berth\nNorth-1\nSouth-1\n")
    text = "ship,Pier,No,arrival,start,handling\nA,North,1(P),0,0,4\nB,South,1,0,0,4\n"
    port = solve(text, "berths.csv", columns={"berth": "Pier+No"}).port_plan
    assert list(port.plan["berth"]) == ["North-1", "South-1"]


def test_north_and_south_are_not_sides_of_a_ship():
    text = "ship,berth,arrival,handling\nA,P1 (N),0,4\nB,P1 (S),0,4\nC,K2 port,0,4\nD,K2 stbd,0,4"
    assert list(inspect(text).instance.berth_numbers) == ["K2", "P1 (N)", "P1 (S)"]


def test_times_chooses_between_estimates_and_what_happened():
    text = "ship,ETA,ATA,ETD,ATD\nA,0,2,10,15\nB,1,,5,\n"
    for times, stays in (("estimated", [(0, 10), (1, 4)]), ("actual", [(2, 13), (1, 4)])):
        ships = inspect(text, 1, times=times).instance.ships
        assert [(ship.arrival, ship.handling) for ship in ships] == stays


def test_the_latest_row_of_a_call_counts_before_any_condition():
    text = (
        "rev,ship,voyage,status,ETA,ETD\n2,A,1N,Cancelled,0,5\n1,A,1N,Due,0,5\n"
        "1,B,,Due,0,9\n3,B,,Due,4,12\n2,B,,Due,50,55\n1,C,7,Due,0,3\n2,C,7,Due,30,33\n"
    )
    ships = inspect(text, 1, latest_by="rev", where="status=Due").instance.ships
    assert [ship.arrival for ship in ships] == [4, 50, 30]


def test_a_crane_rate_turns_volumes_into_crane_hours():
    write("berths.csv", "berth,cranes\nMain,4\n")
    text = "ship,arrival (min),moves\nA,0,600\n"
    assert inspect(text, "berths.csv", crane_rate=30).instance.ships[0].crane_hours == 1200
    write("berths.csv", "berth,cranes,continuous\nMain,4,no\n")
    assert "--crane-rate" in said(inspect("ship,ETA,ETD\nA,0,5\n", "berths.csv"))


@pytest.mark.parametrize(("duration", "stay"), [(43200, 12), (0.5, 12), (11, 11)])
def test_a_duration_is_read_in_the_unit_in_which_it_is_the_stay(duration, stay):
    text = f"ship,ETA,ETD,Duration\nA,2026-03-02 06:00,2026-03-02 18:00,{duration}\n"
    assert inspect(text, 1).instance.ships[0].handling == stay


def test_a_duration_of_many_stays_is_refused():
    with pytest.raises(InputError, match=r"50 times the stay.*--time-unit"):
        inspect("ship,ETA,ETD,Duration\nA,2026-03-02 06:00,2026-03-02 18:00,600\n", 1)


def test_winter_time_above_summer_dates_gets_a_notice():
    text = "ship,ETA (CET),handling\nA,2026-{}-02 06:00,4\n"
    assert "CET all year" in said(inspect(text.format("07"), 1))
    assert "all year" not in said(inspect(text.format("01"), 1))


def test_now_must_be_a_time_that_the_clocks_show():
    with pytest.raises(InputError, match="clocks skip it"):
        inspect(QUEUE, timezone="Europe/Oslo", now="2026-03-29 02:30")


def test_a_least_wait_a_least_pause_and_a_quay_are_suggested():
    notices = said(inspect(QUEUE))
    assert "--approach 2," in notices and "--changeover 1," in notices
    assert "--approach" not in said(inspect(QUEUE, approach=2, changeover=1))
    side_by_side = "ship,berth,ETB,ETD\nA,Q,0,9\nB,Q,1,9\nC,Q,2,9\n"
    assert "side by side" in said(inspect(side_by_side))


def test_a_saving_is_split_and_stands_beside_its_assumptions():
    write("calls.csv", QUEUE)
    # In the same order the ships start 2, 3, 4 and 3 hours sooner. Birch then goes first.
    parts = "same order give 12 hours of that, and the new order and berths give 8 hours"
    printed = run("solve calls.csv --chart plan.html")
    for text in (printed, " ".join(Path("plan.html").read_text("utf-8").split())):
        assert parts in text and "A ship can start the moment it arrives." in text
        assert "waits at least 2 hours" in text
    printed = run("solve calls.csv --approach 2 --changeover 0.5")
    assert "needs 2 hours from its arrival" in printed and "0.5 hours after one leaves" in printed


def test_the_page_tells_which_calls_it_holds_and_why_it_claims_nothing():
    text = QUEUE + "Elm,Blue,1,soon,2026-03-05 03:00,2026-03-05 05:00\n"
    options = {"where": "line=Blue", "arrives_to": "2026-03-09", "now": "2026-03-02 07:00"}
    solve(text, skip_bad_rows=True, **options).save_chart("plan.html")
    page = Path("plan.html").read_text("utf-8")
    for words in ("where line=Blue", "before 2026-03-09", "not planned: Elm", "Past"):
        assert words in page
    assert re.search("No saving is claimed, since this plan may use a berth .* by Alder", page)


def test_a_ship_that_is_out_of_the_way_or_cancelled_costs_no_saving():
    assert solve(QUEUE, arrives_to="2026-03-03").saving == 17
    assert solve(QUEUE.replace("Red", "Cancelled"), where="line=Blue").saving > 0


def test_left_out_ships_block_equal_berths_and_stretches_of_a_quay():
    text = "ship,line,loa,ETA,ETD\nA,Red,150,0,10\nB,Blue,200,0,4\nC,Blue,200,0,4\n"
    write("quay.csv", "berth,length,continuous\nMain,400,yes\n")
    for berths in (2, "quay.csv"):
        solution = solve(text, berths, where="line=Blue", block_left_out=True)
        assert (solution.objective, len(solution.plan)) == (12, 2)


def test_positions_are_found_where_the_first_free_place_is_wrong():
    write("quay.csv", "berth,length,continuous\nQ,300,yes\n")
    rows = ["A,100,0,2", "B,100,0,9", "C,100,0,2", "D,200,2,9"]
    port = solve("ship,loa,ETB,ETD,berth\n" + ",Q\n".join([*rows, ""]), "quay.csv").port_plan
    assert port.feasible and port.objective == 20


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("styles", 'numFmtId="20"', 'numFmtId="75"'),
        (
            "styles",
            r'(<xf numFmtId="20"[^>]*/>)',
            r'<mc:AlternateContent xmlns:mc="m"><mc:Choice>\1</mc:Choice>'
            r"<mc:Fallback>\1</mc:Fallback></mc:AlternateContent>",
        ),
        ("", "Cap Verde", "Cap_x0020_Verde"),
        ("sheet1", "06:00:00", "07:00:00+01:00"),
    ],
)
def test_rare_forms_of_a_workbook_keep_their_values(part, old, new):
    book = workbook(
        ships=[["ship", "eta", "handling"], ["Cap Verde", datetime(2026, 3, 2, 6), 0.25]]
    )
    book.iso_dates, book["ships"]["C2"].number_format = True, "h:mm"
    book.save("plain.xlsx")
    changes = 0
    with ZipFile("plain.xlsx") as plain, ZipFile("port.xlsx", "w") as port:
        for name in plain.namelist():
            text, count = re.subn(
                old if part in name else "$^",
                new if part in name else "",
                plain.read(name).decode(),
            )
            changes += count
            port.writestr(name, text)
    found = pbap.load_instance("port.xlsx", berths=1, options=ReadOptions(timezone="UTC"))
    assert changes and (found.ships[0].name, found.ships[0].handling) == ("Cap Verde", 6)
    assert found.clock.moment(0).hour == 6


def test_a_stray_zero_character_does_not_make_a_text_utf_16():
    for text in ("ship,eta\nA\0B,1\n" + "C,2\n" * 9, "ship,eta\nA\0BC,1\n" + "C,2\n" * 9):
        assert decode(text.encode(), Path("calls.csv"), None) == text


def test_short_work_in_long_stays_is_not_read_as_days():
    rows = (f"S{work},2026-03-02 06:00,2026-03-03 06:00,{work}\n" for work in (0.5, 1, 2))
    ships = inspect("ship,ETA,ETD,Duration\n" + "".join(rows), 1).instance.ships
    assert [ship.handling for ship in ships] == [0.5, 1, 2]


@pytest.mark.parametrize("head", ["", '<?xml version="1.0"?>\n'])
def test_xml_is_refused_as_such(head):
    with pytest.raises(InputError, match=r"XML.*CSV"):
        inspect(f"{head}<calls>\n<call ship='Alder' eta='0'/>\n</calls>\n")


def test_a_type_that_matches_no_ship_gets_a_notice():
    write("berths.csv", "berth,accepts\nJetty,Tanker; Gass\nBox,\n")
    assert "type 'Gass'" in said(inspect("ship,type,eta,handling\nA,tanker,0,1\n", "berths.csv"))
    assert "no ship has a type" in said(inspect("ship,eta,handling\nA,0,1\n", "berths.csv"))


def test_a_late_ship_has_not_started_though_the_list_expected_it_to():
    alder = inspect(QUEUE, now="2026-03-02 09:00", late={"Alder": 5}).instance.ships[0]
    assert (alder.arrival, alder.locked) == (5, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-be", "utf-16-le", "cp1252"])
def test_a_table_of_signs_is_decoded_like_any_other(encoding):
    text = "ship;eta;handling\nSøren €;0;4;;;;;;;;;\nN° ½;1;4;;;;;;;;;\n"
    assert decode(text.encode(encoding), Path("calls.csv"), None) == text
