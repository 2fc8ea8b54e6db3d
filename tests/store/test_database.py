"""Stores in awkward places."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import pytest

from auditor.errors import StoreError
from auditor.store.database import Database, file_uri

ADD_ROW = "INSERT INTO listings VALUES (1, 1, 1, '')"
COUNT = "SELECT count(*) FROM listings"


@contextmanager
def read_only_copy(files):
    """Permissions do not bind root, so root reads as nobody."""
    with TemporaryDirectory() as name:
        for file in files:
            Path(shutil.copy(file, name)).chmod(0o444)
        os.chmod(name, 0o555)
        user = os.geteuid()
        os.seteuid(user or 65534)
        try:
            yield Path(name)
        finally:
            os.seteuid(user)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
@pytest.mark.parametrize("beside", [[], ["-wal"], ["-wal", "-shm"]])
def test_a_store_in_a_read_only_folder_is_read_whole(tmp_path, beside):
    path = tmp_path / "a.db"
    Database(path, create=True).close()
    with closing(Database(path, create=True)) as writer:
        writer.query(ADD_ROW)  # stays in the log, as after a crash
        if not beside:
            writer.close()
        with (
            read_only_copy([f"{path}{end}" for end in ("", *beside)]) as folder,
            closing(Database(folder / "a.db", create=False)) as reader,
        ):
            assert reader.query(COUNT) == [(1,)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_log_that_cannot_be_copied_is_the_stated_cause(tmp_path, monkeypatch):
    path = tmp_path / "a.db"
    with closing(Database(path, create=True)), read_only_copy([path, f"{path}-wal"]) as folder:
        monkeypatch.setattr("tempfile.tempdir", str(folder))
        with pytest.raises(StoreError, match=r"last pages in a\.db-wal"):
            Database(folder / "a.db", create=False)


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\files\web team\a.db", "file:////files/web%20team/a.db"),
        (r"\\?\UNC\files\web\a.db", "file:////files/web/a.db"),
        (r"C:\audits\#1.db", "file:///C:/audits/%231.db"),
    ],
)
def test_a_windows_path_has_no_host_in_its_uri(path, uri):
    """SQLite's manual, "URI Filenames": the authority must be blank or localhost."""
    assert file_uri(PureWindowsPath(path)) == uri


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
def test_a_path_in_the_form_of_a_share_opens(tmp_path):
    path = Path(f"/{tmp_path}/é ?#%41.db")
    with closing(Database(path, create=True)) as store:
        store.query(ADD_ROW)
    with closing(sqlite3.connect(tmp_path / path.name)) as plain:
        assert plain.execute(COUNT).fetchall() == [(1,)]
