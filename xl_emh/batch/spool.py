"""The input's rows, gathered by group on disk, so that any row order takes little memory."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

from xl_emh.batch.group import Key, Row
from xl_emh.tables.values.labels import group_key


class Spool:
    """Groups come back in the order of their first rows. Spellings merge as a nest's do."""

    def __init__(self, rows: Iterable[tuple[int, Key, tuple[Any, ...]]]) -> None:
        # With no name, SQLite makes a private file and deletes it, even after a crash.
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE rows (folded TEXT, spelt TEXT, number INTEGER, row BLOB)")
        self._db.executemany(
            "INSERT INTO rows VALUES (?, ?, ?, ?)",
            (
                (ascii(folded(key)), ascii(key), number, pickle.dumps((key, cells)))
                for number, key, cells in rows
            ),
        )
        self._db.executescript("""
            CREATE INDEX by_group ON rows (folded, number);
            CREATE TABLE groups AS SELECT folded, row, MIN(number) FROM rows GROUP BY 1 ORDER BY 3;
        """)

    def __len__(self) -> int:
        return self._db.execute("SELECT COUNT(*) FROM groups").fetchone()[0]

    def groups(self) -> Iterator[Key]:
        for (row,) in self._db.execute("SELECT row FROM groups ORDER BY rowid"):
            yield pickle.loads(row)[0]

    def rows(self, key: Key) -> list[Row]:
        query = "SELECT number, row FROM rows WHERE folded = ? ORDER BY number"
        found = self._db.execute(query, [ascii(folded(key))])
        return [(number, pickle.loads(row)[1]) for number, row in found]

    def respelt(self) -> Iterator[Key]:
        """The groups whose rows do not all spell them alike."""
        query = """
            SELECT row, MIN(number) FROM rows GROUP BY folded HAVING COUNT(DISTINCT spelt) > 1
            ORDER BY 2
        """
        return (pickle.loads(row)[0] for row, _ in self._db.execute(query))

    def close(self) -> None:
        self._db.close()


def folded(key: Key) -> Key:
    return tuple(map(group_key, key))
