"""No output replaces what it should not, and none costs the user the run. The network is synthetic."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from railrel.cli import main
from railrel.network import NetworkModel, synthetic_network
from railrel.network import _spreadsheets as spreadsheets

PLAN = ["plan", "segments.csv", "defects.csv", "--backtest-years", "0"]
FIT = ["fit", "ages.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    synthetic_network(segments=30, seed=3).write(tmp_path)
    (tmp_path / "ages.csv").write_text("age_mgt\n100\n150\n220\n300\n340\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def refusal(*arguments):
    """The one message of a command that prints nothing and changes no file."""
    before = contents()
    done = run(*arguments)
    assert (done.exit_code, done.stdout, done.stderr.count("Error")) == (2, "", 1), done.output
    assert contents() == before
    return done.stderr


@pytest.fixture
def no_planning(monkeypatch):
    monkeypatch.setattr(NetworkModel, "optimize", lambda *_, **__: pytest.fail("the run began"))


@pytest.mark.parametrize("command", [["demo"], FIT, PLAN])
def test_a_report_takes_the_place_of_no_other_kind_of_file(command, no_planning):
    Path("other.xlsx").write_bytes(b"PK")
    Path("notes.txt").write_text("mine")
    assert "name it other.html" in refusal(*command, "--report", "other.xlsx")
    assert "name it new.html" in refusal(*command, "--report", "new.PDF")
    assert "is not an HTML page" in refusal(*command, "--report", "notes.txt")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out a.csv --out ./a.csv", "another file of this run"),
        ("--out a.json --report a.json", "another file of this run"),
        ("--out linked.csv", "another file of this run"),
        ("--out ages.csv/a.csv", "the folder ages.csv does not exist"),
        (f"--out {'a' * 300}.csv", "cannot write"),
        ("--out signed.xlsx", "read-only"),
    ],
)
def test_outputs_are_refused_before_the_run(options, message, no_planning):
    os.link("defects.csv", "linked.csv")
    Path("signed.xlsx").write_text("old")
    Path("signed.xlsx").chmod(0o444)
    assert message in refusal(*PLAN, *options.split())


@pytest.mark.skipif(os.name == "nt", reason="Windows itself refuses a file that is open")
@pytest.mark.parametrize("lock", ["~$plan.xlsx", ".~lock.plan.xlsx#"])
def test_a_workbook_with_a_lock_file_is_refused(lock, no_planning):
    Path("plan.xlsx").write_text("old")
    Path(lock).touch()
    assert f"delete the lock file {lock}" in refusal(*PLAN, "--out", "plan.xlsx")


def test_a_workbook_that_the_system_will_not_open_is_refused(monkeypatch, no_planning):
    Path("plan.xlsx").write_text("old")
    open_path = Path.open

    def open_as_windows(path, mode="r", *args, **kwargs):
        if path.name == "plan.xlsx" and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return open_path(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "open", open_as_windows)
    assert "open in Excel" in refusal(*PLAN, "--out", "plan.xlsx")


def test_a_file_that_is_locked_during_the_run_is_written_under_another_name(monkeypatch):
    Path("plan.xlsx").write_text("old")
    Path("plan-2.xlsx").write_text("older")
    optimize = NetworkModel.optimize

    def lock_and_optimize(model, **options):
        Path("plan.xlsx").chmod(0o444)
        return optimize(model, **options)

    monkeypatch.setattr(NetworkModel, "optimize", lock_and_optimize)
    done = run(*PLAN, "--out", "plan.xlsx", "--out", "plan.json")
    assert done.exit_code == 2
    assert "Network plan" in done.stdout
    assert "written as plan-3.xlsx instead" in done.stderr
    assert (Path("plan.xlsx").read_text(), Path("plan-2.xlsx").read_text()) == ("old", "older")
    assert openpyxl.load_workbook("plan-3.xlsx")["Segments"].max_row == 31
    assert len(json.loads(Path("plan.json").read_bytes())["segments"]) == 30


class FailingOutput(io.StringIO):
    def __init__(self, code):
        super().__init__()
        self.code = code

    def flush(self):
        raise OSError(self.code, os.strerror(self.code))


@pytest.mark.parametrize(("code", "exit_code", "errors"), [(None, 0, 0), (errno.EPIPE, 1, 0), (errno.ENOSPC, 2, 1)])
def test_a_failed_standard_output_loses_no_file(code, exit_code, errors, monkeypatch):
    messages = io.StringIO()
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(sys, "stdout", FailingOutput(code) if code else None)
        patch.setattr(sys, "stderr", messages)
        main([*PLAN, "--out", "plan.csv"])
    assert (ended.value.code, messages.getvalue().count("Error")) == (exit_code, errors)
    assert len(Path("plan.csv").read_bytes().splitlines()) == 31


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("argument", ["--help", "example"])
def test_a_full_standard_output_gives_one_line(argument):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([sys.executable, "-m", "railrel", argument], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (2, b"Error: cannot write to standard output: No space left on device\n")


def test_a_full_disk_leaves_the_old_files_whole_and_prints_the_plan():
    resource = pytest.importorskip("resource")
    for name in ("plan.xlsx", "plan.csv", "plan.json"):
        Path(name).write_text("old")
    before = contents()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))  # A write past this fails as on a full disk.
    try:
        done = run(*PLAN, "--out", "plan.xlsx", "--out", "plan.csv", "--out", "plan.json")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (done.exit_code, done.stderr.count("Error"), done.stderr.count("cannot write")) == (2, 1, 3)
    assert "Network plan" in done.stdout
    assert contents() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"renewal = " + b"9" * 5000, "thousands of digits"),
        (b"renewal = 0x" + b"f" * 5000, "thousands of digits"),
        (b"discount_rate = 0\nrenewal = " + b"9" * 400, "too large"),
        (b"renewal = " + b"[" * 5000, "not valid TOML"),
        (b"observed_from = 2015-02-30", "not valid TOML"),
        (b"PK\x03\x04\xff\xfe", "not UTF-8"),
        (b"", "give discount_rate"),
    ],
    ids=["digits", "hexadecimal", "overflow", "nesting", "date", "binary", "empty"],
)
def test_settings_that_cannot_be_read_give_one_message(text, message):
    Path("costs.toml").write_bytes(text)
    assert message in refusal(*PLAN)


def test_an_id_with_a_forbidden_character_gives_a_workbook_that_opens():
    for name in ("segments.csv", "defects.csv"):
        Path(name).write_bytes(Path(name).read_bytes().replace(b"SYN-", "S\uffffN-".encode()))
    assert run(*PLAN, "--out", "plan.xlsx").exit_code == 0
    assert openpyxl.load_workbook("plan.xlsx")["Segments"]["A2"].value.startswith("S\ufffdN-")


def test_any_text_can_stand_in_a_table():
    cells = ["a\x01\ufffe\ud800", "=1+1", "x" * 40_000 + "end", "\N{TRAIN}" * 20_000]
    spreadsheets.write_csv({"id": cells}, Path("ids.csv"))
    spreadsheets.write_workbook({"Ids": {"=id\x02": cells}}, Path("ids.xlsx"))
    column = openpyxl.load_workbook("ids.xlsx")["Ids"]["A"]
    assert {cell.data_type for cell in column} == {"s"}
    heading, marked, formula, long, trains = (cell.value for cell in column)
    assert (heading, marked, formula) == ("=id\ufffd", "a\ufffd\ufffd\ufffd", "=1+1")
    assert (len(long), long[-3:], long.count("…")) == (32_767, "end", 1)  # Excel's limit for a cell.
    assert len(trains.encode("utf-16-le")) <= 2 * 32_767
