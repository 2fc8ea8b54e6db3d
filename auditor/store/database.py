"""Open the SQLite file, bring its format up to date, and translate its errors.

A file that is not ours, or is newer than we are, is refused before anything is written to it.
"""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

from auditor.errors import InputError, StoreError

APPLICATION_ID = 0x4C414B47  # "LAKG"
_BUSY_SECONDS = 60

# One script a format version. A released script never changes: add another.
MIGRATIONS = (
    """
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY,
        identity TEXT NOT NULL,
        subject TEXT NOT NULL,
        settings TEXT NOT NULL,
        earlier_runs TEXT NOT NULL,
        started TEXT NOT NULL,
        seconds REAL NOT NULL DEFAULT 0,
        stopped TEXT,
        complete INTEGER NOT NULL DEFAULT 0,
        states TEXT NOT NULL
    );
    CREATE TABLE sites (
        run INTEGER NOT NULL REFERENCES runs,
        site INTEGER NOT NULL,
        address TEXT NOT NULL,
        columns TEXT NOT NULL,
        state TEXT NOT NULL,
        attempts INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (run, site)
    );
    CREATE TABLE listings (
        run INTEGER NOT NULL,
        site INTEGER NOT NULL,
        part INTEGER NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (run, site, part)
    );
    CREATE TABLE pages (
        id INTEGER PRIMARY KEY,
        run INTEGER NOT NULL,
        site INTEGER NOT NULL,
        url TEXT NOT NULL,
        stage INTEGER NOT NULL,
        time TEXT NOT NULL,
        skip TEXT,
        detail TEXT,
        alias TEXT,
        links BLOB
    );
    CREATE INDEX pages_of_site ON pages (run, site, stage);
    CREATE TABLE watch (
        id INTEGER PRIMARY KEY CHECK (id = 1),
        checker TEXT NOT NULL,
        masks TEXT NOT NULL,
        last_poll REAL
    );
    CREATE TABLE watched (
        id INTEGER PRIMARY KEY,
        url TEXT NOT NULL UNIQUE,
        listed INTEGER NOT NULL DEFAULT 1,
        weight REAL NOT NULL DEFAULT 1,
        turn REAL,
        polls INTEGER NOT NULL DEFAULT 0,
        changes INTEGER NOT NULL DEFAULT 0,
        changed TEXT,
        failures INTEGER NOT NULL DEFAULT 0,
        trouble TEXT,
        fingerprint BLOB,
        body BLOB,
        title BLOB,
        etag TEXT,
        modified TEXT,
        thorough REAL NOT NULL DEFAULT 0,
        run INTEGER,
        rules TEXT,
        judged BLOB,
        broke TEXT
    );
    CREATE INDEX watched_by_interest ON watched (listed, broke, weight, changes);
    CREATE TABLE findings (
        page INTEGER NOT NULL REFERENCES pages,
        rule TEXT NOT NULL,
        message TEXT NOT NULL,
        place TEXT NOT NULL,
        extract TEXT NOT NULL,
        count INTEGER NOT NULL,
        review INTEGER NOT NULL,
        impact TEXT NOT NULL,
        criteria TEXT NOT NULL,
        help TEXT NOT NULL
    );
    CREATE INDEX findings_of_page ON findings (page)
    """,
    # The same tables hold runs under newer rules, which release 1.0 must not carry on with.
    "",
)


def file_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a Windows share goes into the path."""
    rest = quote(os.fsencode(path.as_posix().replace("//?/UNC/", "//").removeprefix("//?/")), "/:")
    return f"file://{rest}" if rest.startswith("/") else f"file:///{rest}"


class Database:
    """One connection. Every statement goes through `query` or `transaction`."""

    def __init__(self, path: Path, create: bool) -> None:
        self.path = path
        if path.is_dir():
            raise StoreError(f"The store {path} is a folder, not a file.")
        if not create and not path.exists():
            raise InputError(f"There is no store at {path}: run an audit first, or give --store.")
        if not path.parent.is_dir():
            raise StoreError(f"The store {path} cannot be made: there is no folder {path.parent}.")
        self._held = ExitStack()
        try:
            with self._translated():
                self._connection = self._held.enter_context(closing(self._connect(create)))
                self._prepare(create)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._held.close()

    def query(self, sql: str, *values: object) -> list[Any]:
        with self._translated():
            return self._connection.execute(sql, values).fetchall()

    @contextmanager
    def transaction(self, mode: str = "IMMEDIATE") -> Iterator[sqlite3.Connection]:
        """All or nothing. With "DEFERRED", one unchanging view of a store that is in use."""
        with self._translated(), self._connection:
            self._connection.execute(f"BEGIN {mode}")
            yield self._connection

    def _connect(self, create: bool) -> sqlite3.Connection:
        uri = file_uri(self.path.absolute())
        if not create:
            try:
                with closing(sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS)) as trial:
                    trial.execute("PRAGMA user_version")
            except sqlite3.OperationalError as error:
                # In a read-only folder SQLite cannot make its side files, and nothing can write.
                if error.sqlite_errorcode & 255 == sqlite3.SQLITE_BUSY:
                    raise
                uri = self._copy_with_its_log() or f"{uri}?immutable=1"
        return sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS, isolation_level=None)

    def _copy_with_its_log(self) -> str | None:
        """Read as unchanging, a store would lack whatever is still in the log beside it."""
        real = self.path.resolve()
        logs = [Path(f"{real}-{suffix}") for suffix in ("wal", "journal")]
        logs = [log for log in logs if log.exists() and log.stat().st_size]
        if not logs:
            return None
        try:
            folder = Path(self._held.enter_context(TemporaryDirectory()))
            for file in real, *logs:
                shutil.copyfile(file, folder / file.name)
        except OSError as error:
            raise StoreError(
                f"The store {self.path} has its last pages in {logs[0].name}, and can be read "
                f"neither in its read-only folder nor from a copy ({error.strerror})."
            ) from None
        return file_uri(folder / real.name)

    def _prepare(self, create: bool) -> None:
        version = self._format_version()
        if version == 0 and not create:
            raise InputError(f"The store {self.path} holds no runs.")
        if create:
            self._use_write_ahead_log()
        self._connection.execute("PRAGMA synchronous = NORMAL")
        # Reading leaves an older store as it is.
        if create and version < len(MIGRATIONS):
            with self.transaction() as connection:
                # Another audit may have got there first.
                for script in MIGRATIONS[self._format_version() :]:
                    for statement in script.split(";"):
                        connection.execute(statement)
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def _use_write_ahead_log(self) -> None:
        # This one statement does not wait for a busy file by itself.
        for _ in range(100):
            try:
                self._connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                time.sleep(0.05)

    def _format_version(self) -> int:
        application, version, tables = self._connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        # SQLite takes a file of one byte for an empty database.
        junk = self.path.stat().st_size == 1
        if application != APPLICATION_ID and (application or version or tables or junk):
            raise self._foreign()
        if version > len(MIGRATIONS):
            raise StoreError(
                f"The store {self.path} was written by a newer lakg-audit (format {version}): "
                "upgrade, or give another --store."
            )
        return int(version)

    def _foreign(self) -> StoreError:
        return StoreError(f"{self.path} is not a store of lakg-audit: give another --store.")

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from None
            raise StoreError(
                f"The store {self.path} cannot be used ({error}); once that is mended, "
                "the same command carries on."
            ) from None
