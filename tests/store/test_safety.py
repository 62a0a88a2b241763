"""Nothing that happens to a writer or to its files harms an earlier cycle."""

import multiprocessing
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

from wearplan._domain.findings import InputError
from wearplan._results.store.database import StoreError, open_results, private_path, published_path
from wearplan._results.store.read import previous_plan
from wearplan._results.store.write import retract_cycle, store_cycle

from support.stored import daily_cycle, day, keep_storing, store_on_full_disk

WHOLE = """
SELECT cycle_id FROM cycles AS c
WHERE (SELECT count(*) FROM schedule WHERE cycle_id = c.cycle_id) = 4
    AND (SELECT count(*) FROM subproblems WHERE cycle_id = c.cycle_id) = 200
ORDER BY 1
"""


@pytest.fixture(scope="module")
def one_cycle(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    store_cycle(out, daily_cycle())
    return out


@pytest.fixture
def out(one_cycle, tmp_path):
    return shutil.copytree(one_cycle, tmp_path / "results")


def writer(target, out, *arguments):
    """Forked from a process that has done the imports, so each one starts at once."""
    context = multiprocessing.get_context("forkserver")
    modules = ("_checker.check", "_input.wear.derive", "_results.store.write")
    libraries = ("pandas", "polars", "pyarrow.dataset", "pytest")
    context.set_forkserver_preload([*libraries, *(f"wearplan.{each}" for each in modules)])
    ours, theirs = context.Pipe()
    process = context.Process(target=target, args=(out, daily_cycle(), theirs, *arguments))
    process.start()
    theirs.close()
    return process, ours


def heard(pipe):
    messages = []
    try:
        while True:
            messages.append(pipe.recv())
    except EOFError:
        return messages


def whole_cycles(out):
    """How many cycles there are, given that each is complete and none is missing."""
    with open_results(out) as db:
        [(stored,)] = db.sql("SELECT count(*) FROM cycles").fetchall()
        assert db.sql(WHOLE).fetchall() == [(number,) for number in range(1, stored + 1)]
    return stored


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_kills_at_random_moments_lose_nothing(out):
    draw, landed = random.Random(0), 1
    for _ in range(10):
        process, pipe = writer(keep_storing, out)
        pipe.recv()
        time.sleep(draw.uniform(0, 0.3))
        process.kill()
        process.join()
        promised, landed = max([landed, *heard(pipe)]), whole_cycles(out)
        assert landed >= promised
    assert store_cycle(out, daily_cycle()).cycle_id == whole_cycles(out) > landed


@pytest.mark.parametrize("seconds", [0.05, 0.2, 0.5])
def test_a_kill_during_the_first_run_does_not_block_the_second(tmp_path, seconds):
    process, pipe = writer(keep_storing, tmp_path)
    pipe.recv()
    time.sleep(seconds)
    process.kill()
    process.join()
    assert store_cycle(tmp_path, daily_cycle()).cycle_id == whole_cycles(tmp_path)


def test_a_full_disk_loses_nothing(out):
    size = private_path(out).stat().st_size
    failures = []
    for limit in (0, 3000, 100_000, size // 2, size):
        before = whole_cycles(out)
        process, pipe = writer(store_on_full_disk, out, limit)
        [ending] = heard(pipe)
        process.join()
        failures.append("lost" if isinstance(ending, StoreError) else ending.is_published)
        assert whole_cycles(out) >= before
        kept = store_cycle(out, daily_cycle()).cycle_id
        assert whole_cycles(out) == kept == before + (1 if failures[-1] == "lost" else 2)
    assert "lost" in failures


def test_first_runs_at_once_all_land(tmp_path):
    writers = [writer(keep_storing, tmp_path / "new", 2) for _ in range(3)]
    ids = [number for _, pipe in writers for number in heard(pipe) if number]
    for process, _ in writers:
        process.join()
    assert sorted(ids) == [1, 2, 3, 4, 5, 6]
    assert whole_cycles(tmp_path / "new") == 6


@pytest.mark.parametrize("read_only", [True, False])
def test_a_client_that_holds_the_file_blocks_nothing(out, read_only):
    client = (
        f"import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only={read_only}); "
        f"{read_only} or db.execute('CREATE TABLE mine AS SELECT 1'); print(flush=True); input(); "
        "print(db.sql('SELECT count(*) FROM cycles').fetchall()[0][0])"
    )
    command = [sys.executable, "-c", client, published_path(out)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert previous_plan(out, day(1)).cycle_id == 1
        store_cycle(out, daily_cycle(1))
        with duckdb.connect(published_path(out), read_only=True) as db:
            assert db.sql("SELECT count(*) FROM cycles").fetchall() == [(2,)]
        assert holder.communicate(b"\n")[0].strip() == b"1"
    assert whole_cycles(out) == 2


def test_a_cycle_that_cannot_be_published_is_kept_and_taken_over(out, monkeypatch):
    def as_on_windows(draft, target):
        if target == published_path(out):
            raise PermissionError("the file is in use")
        draft.rename(target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        stored = store_cycle(out, daily_cycle(1))
    assert not stored.is_published
    assert "the file is in use" in stored.notes[0]
    assert whole_cycles(out) == 1
    own_sql(out, "CREATE TABLE mine AS SELECT 1")
    assert previous_plan(out, day(2)).cycle_id == 2
    store_cycle(out, daily_cycle(2))
    assert whole_cycles(out) == 3
    assert own_sql(out, "FROM mine") == [(1,)]


@pytest.mark.parametrize("which", [published_path, private_path])
def test_a_newer_format_is_refused_untouched(out, which):
    with duckdb.connect(which(out)) as db:
        db.execute("UPDATE store.folder SET format = format + 1")
    before = contents(out)
    for attempt in (lambda: store_cycle(out, daily_cycle()), lambda: retract_cycle(out, 1)):
        with pytest.raises(InputError, match="newer release"):
            attempt()
    assert contents(out) == before


def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path):
    path = published_path(tmp_path)
    with duckdb.connect(path) as db:
        db.execute("CREATE TABLE precious AS SELECT 1")
    for content, reason in {
        path.read_bytes(): "does not hold",
        b"not a database": "damaged",
    }.items():
        path.write_bytes(content)
        with pytest.raises(InputError, match=reason):
            store_cycle(tmp_path, daily_cycle())
        assert contents(tmp_path) == {path: content}


def test_either_file_restores_the_other(out):
    published_path(out).unlink()
    assert previous_plan(out, day(1)).cycle_id == 1
    store_cycle(out, daily_cycle())
    shutil.rmtree(private_path(out).parent)
    store_cycle(out, daily_cycle())
    assert whole_cycles(out) == 3


def own_sql(out, statement):
    with duckdb.connect(published_path(out)) as db:
        return db.execute(statement).fetchall()


def as_of_days(path):
    with duckdb.connect(path, read_only=True) as db:
        rows = db.sql("SELECT as_of FROM cycles ORDER BY cycle_id").fetchall()
    return [(as_of - day(0)).days for (as_of,) in rows]


def test_cycles_go_on_from_a_restored_backup_and_the_later_ones_are_kept(out, tmp_path):
    backup = shutil.copy2(published_path(out), tmp_path)
    store_cycle(out, daily_cycle(1))
    shutil.copy2(backup, published_path(out))

    assert previous_plan(out, day(2)).cycle_id == 1
    (note,) = store_cycle(out, daily_cycle(2)).notes

    (aside,) = out.glob("wearplan-before-restore-*")
    assert str(aside) in note
    assert (as_of_days(published_path(out)), as_of_days(aside)) == ([0, 2], [0, 1])
    assert store_cycle(out, daily_cycle(3)).notes == ()


@pytest.mark.parametrize(("days_here", "kept"), [((), []), ((1,), [[0, 1]])])
def test_cycles_go_on_from_results_that_were_made_elsewhere(out, tmp_path, days_here, kept):
    elsewhere = shutil.copytree(out, tmp_path / "laptop")
    store_cycle(elsewhere, daily_cycle(2))
    for each in days_here:
        store_cycle(out, daily_cycle(each))
    shutil.copyfile(published_path(elsewhere), published_path(out))
    store_cycle(out, daily_cycle(3))
    assert as_of_days(published_path(out)) == [0, 2, 3]
    assert list(map(as_of_days, out.glob("wearplan-before-restore-*"))) == kept


def test_users_own_objects_stay_and_what_they_broke_of_ours_is_mended(out):
    own_sql(
        out,
        """CREATE SCHEMA mine; CREATE TABLE mine.notes (n INT PRIMARY KEY); CREATE MACRO two() AS 2;
        INSERT INTO mine.notes VALUES (7); CREATE VIEW my_cycles AS FROM cycles;
        DROP VIEW subproblems; DELETE FROM store.schedule""",
    )
    assert store_cycle(out, daily_cycle(1)).notes == ()
    own_sql(out, "INSERT INTO mine.notes VALUES (8)")
    retract_cycle(out, 2)
    found = "SELECT sum(n), two(), (SELECT count(*) FROM my_cycles) FROM mine.notes"
    assert own_sql(out, found) == [(15, 2, 2)]
    assert whole_cycles(out) == 2


def test_what_a_client_writes_before_and_after_a_cycle_lands_is_kept(out):
    with duckdb.connect(published_path(out)) as client:
        client.execute("CREATE TABLE early AS SELECT 1")
        (note,) = store_cycle(out, daily_cycle(1)).notes
        client.execute("CREATE TABLE late AS SELECT 2")
    store_cycle(out, daily_cycle(2))
    (kept,) = out.glob("wearplan-replaced-*")
    assert str(kept) in note
    assert own_sql(out, "FROM early") == [(1,)]
    with duckdb.connect(kept) as db:
        assert db.sql("FROM late").fetchall() == [(2,)]


def test_a_client_that_writes_nothing_leaves_no_file_behind(out):
    with duckdb.connect(published_path(out)):
        store_cycle(out, daily_cycle(1))
    store_cycle(out, daily_cycle(2))
    assert list(out.glob("*.duckdb")) == [published_path(out)]
