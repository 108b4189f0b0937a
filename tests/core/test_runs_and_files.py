"""Chunked runs keep their order and stop when asked; files are written whole or not at all."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from railrel._core import files, runs
from railrel.errors import InputError


def _draw(chunk):
    return runs.generator(7, chunk[0]).random(chunk[1]).tolist()


def test_the_same_seed_gives_the_same_numbers_on_any_workers():
    def run(**where):
        return list(runs.run_chunks(_draw, runs.chunks(103, 10), total=11, label="test", **where))

    serial = run(workers=1)
    with ThreadPoolExecutor(3) as pool:
        assert serial == run(workers=4) == run(executor=pool)
    assert len({x for chunk in serial for x in chunk}) == 103


def test_ctrl_c_stops_the_work_that_is_left():
    started = []

    def work(task):
        started.append(task)
        if task == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(runs.run_chunks(work, range(10**9), total=10**9, label="test", workers=2))
    assert len(started) <= 8


def test_a_terminal_gets_the_same_outcomes(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    assert list(runs.run_chunks(abs, [-1, -2], total=2, label="test")) == [1, 2]


def test_what_is_no_executor_is_refused():
    with pytest.raises(InputError, match="get_executor"):
        list(runs.run_chunks(abs, [1], total=1, label="test", executor=4))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "plan.csv"
    files.write_text(path, "old")
    with pytest.raises(InputError, match="disk full"), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_new_files_are_written_all_or_none(tmp_path):
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        files.write_new({tmp_path / "a": "1", tmp_path / "b": "2"})
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
