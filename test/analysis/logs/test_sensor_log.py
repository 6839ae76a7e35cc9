from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubesat_adcs.analysis.logs import sources
from cubesat_adcs.analysis.logs.sensor_log import Timing, Wanted, read_log
from cubesat_adcs.analysis.logs.units import GYRO, MAGNETOMETER, unit_scale
from cubesat_adcs.errors import InputError

FIELD_UT = np.random.default_rng(1).uniform(10, 60, (30, 3)).round(2) * [1, -1, 1]
START = datetime(2024, 3, 24, 23, 59, 50, tzinfo=UTC)
UNIX_S = START.timestamp() + 0.5 * np.arange(30)
ROWS = [f"{t},{x:.2f},{y:.2f},{z:.2f}" for t, (x, y, z) in zip(UNIX_S, FIELD_UT, strict=True)]
CLEAN = "\n".join(["timestamp,mx,my,mz", *ROWS]) + "\n"
BARE = "\n".join(row.partition(",")[2] for row in ROWS) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, unit="uT", columns=None, timing=None, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(path, [Wanted(MAGNETOMETER, columns, unit)], timing, **options)

    return read


def assert_clean(log):
    assert log.readings["magnetometer"].in_si() == pytest.approx(FIELD_UT * 1e-6, rel=1e-12)
    if log.times:
        assert log.times.seconds == pytest.approx(UNIX_S, abs=1e-6, rel=0)


def with_header(header):
    return CLEAN.replace("timestamp,mx,my,mz", header)


def quoted(text):
    return "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines())


SAVED_AS = {
    "titles": "Bench test, by the window, day 2\nOffsets,1,2,3\nFs,50\n\n" + CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs, decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": "# " + CLEAN.replace(",", " "),
    "spaces, decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "spaced names": with_header("Time (s),Mag X,Mag Y,Mag Z").replace(",", "    "),
    "comma and space": CLEAN.replace(",", ", "),
    "quoted decimal commas": quoted(CLEAN).replace(".", ","),
    "a break in a name": with_header('time,"mx\n(uT)","my\n(uT)","mz\n(uT)"'),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "an empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "true minus": CLEAN.replace("-", "−"),
    "zeros after a power cut": CLEAN + "\0" * 300,
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(read, name):
    log = read(SAVED_AS[name], timing=Timing())
    assert_clean(log)
    assert log.account() == "30 rows: kept 30, dropped none"


@pytest.mark.parametrize(
    "pattern",
    [
        *("m{}", "mag_{}", "Mag {}", "mag{}", "MAG{}", "B{}", "{}_mag", "magnetometer.{}", "{}"),
        *("field.magnetic_field.{}", "Magnetic field {}-axis", "mag_{}_raw", "compass[{}]"),
    ],
)
def test_usual_names_are_found_in_any_order(read, pattern):
    lines = [",".join(row.split(",")[::-1]) + ",1,2,3" for row in ROWS]
    header = ",".join([*(pattern.format(axis) for axis in "zyx"), "t", "ax", "ay", "az"])
    if pattern == "{}":  # beside another vector, x, y, z could be anything
        lines, header = [line[:-6] for line in lines], "z,y,x,t"
    assert_clean(read("\n".join([header, *lines]), timing=Timing()))


@pytest.mark.parametrize(
    "header",
    [
        "t,Mag X (uT),Mag Y (uT),Mag Z (uT)",
        "t,mx [µT],my [µT],mz [µT]",
        "t,mag_x_ut,mag_y_ut,mag_z_ut",
        "t,X/μT,Y/μT,Z/μT",
        "t,mx,my,mz\ns,uT,uT,uT",
    ],
)
def test_the_header_may_give_the_unit(read, header):
    assert_clean(read(with_header(header), unit=None))
    assert "not the header's unit" in read(with_header(header), unit="mG").remarks[0]


def test_a_code_page_keeps_its_micro_sign(read):
    assert_clean(read(with_header("t,mx (µT),my (µT),mz (µT)").encode("cp1252"), unit=None))


@pytest.mark.parametrize("top", ["", "My log\n", "a,b,c\n"])
def test_three_bare_columns_are_x_y_z(read, top):
    assert_clean(read(top + BARE))


def test_a_bad_first_row_is_counted_even_with_no_header_above_it(read):
    log = read("Fs,50\n45.1,12.3\n" + BARE)
    assert_clean(log)
    assert log.account() == "31 rows: kept 30, dropped 1 (1 cut off)"


def test_a_space_sets_off_thousands_and_does_not_join_two_numbers(read):
    log = read("mx;my;mz\n1 234,5;- 2,5;3\xa0456\n12 34;5,5;6,5\n")
    assert log.readings["magnetometer"].raw.tolist() == [[1234.5, -2.5, 3456]]
    assert log.account() == "2 rows: kept 1, dropped 1 (1 with a missing value)"


def test_each_bad_row_is_dropped_and_counted(read):
    bad = ["", ",,,", "17.0,1.5", "17.0,1.5,2.5,3.517.5,1,2,3", "17,1,ovf,13.25", "17,nan,2,13.25"]
    lines = ["t,mx,my,mz", *ROWS[:9], *bad, '17,"1,2,3', "t,mx,my,mz", *ROWS[9:], ROWS[0][:-3]]
    log = read("\n".join(lines))
    assert_clean(log)
    assert log.account().startswith("39 rows: kept 30, dropped 9 (")
    assert dict(log.dropped) == {
        "empty": 2,
        "cut off": 3,
        "with too many cells": 1,
        "with a missing value": 3,
    }


TIMES = {
    "iso": lambda t: t.isoformat(),
    "iso with z": lambda t: f"{t:%Y-%m-%dT%H:%M:%S.%f}Z",
    "iso with a space": lambda t: f"{t:%Y-%m-%d %H:%M:%S.%f} UTC",
    "iso in india": lambda t: t.astimezone(timezone(timedelta(hours=5.5))).isoformat(),
    "slashes": lambda t: f"{t:%Y/%m/%d %H:%M:%S.%f}",
    "german": lambda t: f"{t:%d.%m.%Y %H:%M:%S.%f}",
    "american": lambda t: f"{t:%m/%d/%Y %I:%M:%S.%f %p}",
    "unix ms": lambda t: str(round(t.timestamp() * 1e3)),
    "unix ns": lambda t: str(round(t.timestamp() * 1e3) * 10**6),
}


def with_times(spell, header="time", start=START):
    moments = (start + timedelta(seconds=0.5 * row) for row in range(30))
    lines = (f"{spell(t)},{row}" for t, row in zip(moments, BARE.splitlines(), strict=True))
    return "\n".join([f"{header},mx,my,mz", *lines])


@pytest.mark.parametrize("name", TIMES)
def test_unix_and_calendar_times_agree(read, name):
    assert_clean(read(with_times(TIMES[name]), timing=Timing()))


def test_times_in_two_columns_or_that_need_an_option(read):
    split = with_times(lambda t: f"{t:%Y-%m-%d,%H:%M:%S.%f}", "Date,Time")
    assert_clean(read(split, timing=Timing()))
    named = with_times(lambda t: f"{t:%d %b %Y %H:%M:%S.%f}")
    assert_clean(read(named, timing=Timing(pattern="%d %b %Y %H:%M:%S.%f")))
    serial = with_times(lambda t: t.timestamp() / 86400 + 25569)
    assert_clean(read(serial, timing=Timing(unit="excel")))
    start = START.isoformat()
    past_midnight = with_times(lambda t: f"{t:%H:%M:%S.%f}")
    assert_clean(read(past_midnight, timing=Timing(start=start)))
    millis = with_times(lambda t: round((t - START).total_seconds() * 1000) + 731, "millis")
    assert_clean(read(millis, timing=Timing(start=start)))
    assert_clean(read(BARE, timing=Timing(rate_hz=2, start=start)))
    assert_clean(read("Fs,2\n" + BARE, timing=Timing(start=start)))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("mx,my,mz,bx,by,bz\n1,2,3,4,5,6", "could be mx,my,mz or bx,by,bz: --columns"),
        ("mx,my,mz,mx,my,mz\n1,2,3,4,5,6", "could be mx,my,mz or mx,my,mz: --columns"),
        ("\n".join(ROWS), "--columns X,Y,Z .* no header"),
        ("ax,ay,az\n" + BARE, "--columns X,Y,Z .* 1 ax, 2 ay"),
        ("mx,my,mz\n" + BARE.replace(".", ","), "3 names, and the rows have 6 cells"),
        ("mx\tmy\tmz\n6,242\t980\t3,872", "decimals or thousands. --decimal"),
        ("mx;my;mz\n6.242;980;3.872", "decimals or thousands. --decimal"),
        (BARE, "--time-column names one, or --rate-hz"),
        ("utc,unix,mx,my,mz\n1,1,2,3,4", "could be utc or unix: --time-column"),
        ("t,mx,my,mz\n0,1,2,3\n20,1,2,3\n40,1,2,3", "goes up by 20 a row.* --time-unit"),
        ("t,mx,my,mz\n04/03/2024 14:15:16,1,2,3", "day or its month first. --time-format"),
        ("t,mx,my,mz\nnoon,1,2,3", "'noon' is neither .* --time-format"),
        ("", "holds no table"),
        ("mx,my,mz\n", "holds no table"),
        (b"\xd0\xcf\x11\xe0 old", "old .xls workbook"),
        (b"PK\x03\x04 broken", "not an xlsx workbook"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_ambiguous_or_no_table_is_refused_with_the_cure(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, timing=Timing())


def test_the_options_settle_it(read):
    assert_clean(read("\n".join(ROWS), columns="2,3,4", timing=Timing(column="1")))
    for columns in ("acc", "acc_x, acc_y, acc_z", "ACC X,ACC Y,ACC Z"):
        assert_clean(read(with_header("t,acc_x,acc_y,acc_z"), columns=columns))
    for decimal, x in (("point", 6242), ("comma", 6.242)):
        log = read("mx\tmy\tmz\n6,242\t980\t3,872", decimal=decimal)
        assert log.readings["magnetometer"].raw[0, 0] == x
    with pytest.raises(InputError, match=r"what unit mx,my,mz is in\. --unit"):
        read(CLEAN, unit=None).readings["magnetometer"].in_si()


def test_a_workbook_with_a_cover_sheet_dates_and_numbers_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Log")
    sheet.append(["Bench test"])
    sheet.append(["Time", "Mag X (µT)", "Mag Y (µT)", "Mag Z (µT)"])
    for row, (x, y, z) in enumerate(FIELD_UT.tolist()):
        sheet.append([START.replace(tzinfo=None) + timedelta(seconds=row / 2), x, str(y), z])
    book.save(path := tmp_path / "log.xlsx")
    assert_clean(read_log(path, [Wanted(MAGNETOMETER)], Timing()))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="Log and Log Copy each hold a log: --sheet"):
        read_log(path, [Wanted(MAGNETOMETER)])
    assert_clean(read_log(path, [Wanted(MAGNETOMETER)], sheet="log copy"))


def test_a_log_past_a_limit_is_refused_before_it_is_parsed(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sources.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 2 GB"):
        read_log(tmp_path / "huge.csv", [Wanted(MAGNETOMETER)])
    monkeypatch.setattr(sources, "MOST_ROWS", 1000)
    with pytest.raises(InputError, match="limit of 1,000 rows"):
        read("no table\n" * 4000)


@pytest.mark.parametrize(
    ("text", "sensor", "scale"),
    [
        *((text, MAGNETOMETER, 1e-6) for text in ("uT", "µT", "μT", "UT", "microtesla", "1e-6")),
        ("mG", MAGNETOMETER, 1e-7),
        ("mT", MAGNETOMETER, 1e-3),
        ("0,15 uT/LSB", MAGNETOMETER, 1.5e-7),
        ("1/3000 G", MAGNETOMETER, 1e-4 / 3000),
        *((text, GYRO, np.pi / 180) for text in ("deg/s", "°/s", "dps", "degrees per second")),
        ("1/131 deg/s", GYRO, np.pi / 180 / 131),
        ("rad s^-1", GYRO, 1.0),
    ],
)
def test_units(text, sensor, scale):
    assert unit_scale(text, sensor, "--unit") == pytest.approx(scale)


@pytest.mark.parametrize("text", ["", "0", "-1e-7", "1/0", "1e999", "nan", "deg/s", "counts"])
def test_what_is_no_unit_is_refused(text):
    with pytest.raises(InputError, match="no unit of a magnetometer"):
        unit_scale(text, MAGNETOMETER, "--unit")


PIECES = [
    *'\n\n\n,,,;\t ".-:\0µ',
    "1",
    "2.5",
    "1e400",
    "mx,my,mz",
    "t,",
    "1,2,3",
    "2024-03-04",
    "uT",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=40), st.booleans())
def test_any_text_is_read_or_refused_plainly(tmp_path_factory, pieces, timed):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        log = read_log(path, [Wanted(MAGNETOMETER)], Timing() if timed else None)
    except InputError:
        return
    assert np.isfinite(raw := log.readings["magnetometer"].raw).all()
    assert len(raw) + sum(log.dropped.values()) == log.rows
