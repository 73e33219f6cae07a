"""Triggers by which the database itself refuses to change a record, on PostgreSQL and SQLite.

They are made afresh after every `migrate`, and not in a migration, because SQLite drops a table's
triggers whenever a later migration rebuilds it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.models import Model

M = TypeVar("M", bound=type[Model])

_PREFIX = "guard_"


@dataclass(frozen=True)
class Guard:
    table: str
    name: str
    when: str
    except_columns: tuple[str, ...]

    @property
    def trigger(self) -> str:
        return f"{_PREFIX}{self.table}{self.name}"

    def statements(self, vendor: str, columns: list[str]) -> Iterator[str]:
        differs = "IS NOT" if vendor == "sqlite" else "IS DISTINCT FROM"
        watched = [column for column in columns if column not in self.except_columns]
        changed = " OR ".join(f'OLD."{column}" {differs} NEW."{column}"' for column in watched)
        refusal = f"'A record in {self.table} is never changed or deleted.'"
        name, table = self.trigger, self.table
        if vendor == "sqlite":
            for event, condition in (("update", changed), ("delete", "TRUE")):
                yield f"""CREATE TRIGGER {name}_{event} BEFORE {event} ON {table}
                    WHEN ({self.when}) AND ({condition})
                    BEGIN SELECT RAISE(ABORT, {refusal}); END"""
            return
        yield f"""CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF TG_OP = 'TRUNCATE' OR (({self.when}) AND (TG_OP = 'DELETE' OR {changed})) THEN
                RAISE integrity_constraint_violation USING MESSAGE = {refusal};
            END IF;
            IF TG_OP = 'DELETE' THEN RETURN OLD; END IF;
            RETURN NEW;
        END $$"""
        for event, each in (("update", "ROW"), ("delete", "ROW"), ("truncate", "STATEMENT")):
            yield f"""CREATE TRIGGER {name}_{event} BEFORE {event} ON {table}
                FOR EACH {each} EXECUTE FUNCTION {name}()"""


_guards: list[Guard] = []


def guarded(
    *, when: str = "TRUE", except_columns: tuple[str, ...] = (), name: str = ""
) -> Callable[[M], M]:
    """Rows for which the SQL condition `when` holds, on `OLD`, stay. So do their many-to-many links.

    `name` tells a model's second guard from its first.
    """

    def register(model: M) -> M:
        _guards.append(Guard(model._meta.db_table, name and f"_{name}", when, except_columns))
        for field in model._meta.local_many_to_many:
            _guards.append(Guard(f"{model._meta.db_table}_{field.name}", "", "TRUE", ()))
        return model

    return register


_ON_SQLITE = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
_ON_POSTGRESQL = """
    SELECT tgname, pg_get_triggerdef(oid, true) FROM pg_trigger WHERE tgenabled IN ('O', 'A')
    UNION SELECT proname, concat(
        'CREATE FUNCTION ', proname, '() RETURNS trigger LANGUAGE plpgsql AS $$', prosrc, '$$'
    ) FROM pg_proc JOIN pg_trigger ON tgfoid = pg_proc.oid
"""


def _installed(database: Database) -> list[tuple[str, str]]:
    """Each active trigger and its function, by name, as the statement that would make it."""
    with database.cursor() as cursor:
        cursor.execute(_ON_SQLITE if database.vendor == "sqlite" else _ON_POSTGRESQL)
        return [row for row in cursor.fetchall() if row[0].startswith(_PREFIX)]


def _wanted(database: Database) -> list[tuple[str, str]]:
    """The statements that guard the tables that exist, by table."""
    wanted = []
    with database.cursor() as cursor:
        tables = database.introspection.table_names(cursor)
        for guard in _guards:
            if guard.table in tables:
                columns = database.introspection.get_table_description(cursor, guard.table)
                statements = guard.statements(database.vendor, [each.name for each in columns])
                wanted += [(guard.table, statement) for statement in statements]
    return wanted


def unguarded_tables(database: Database) -> list[str]:
    """Those with a trigger that is missing, switched off, or not as `install` wrote it."""

    def words(statement: str) -> tuple[str, ...]:
        return tuple(statement.lower().split())

    installed = {words(statement) for _, statement in _installed(database)}
    return sorted({table for table, each in _wanted(database) if words(each) not in installed})


def remove(database: Database) -> None:
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            for trigger, _ in _installed(database):
                cursor.execute(f"DROP TRIGGER {trigger}")
        else:
            for guard in _guards:
                cursor.execute(f"DROP FUNCTION IF EXISTS {guard.trigger} CASCADE")


def install(database: Database) -> None:
    with transaction.atomic(database.alias), database.cursor() as cursor:
        remove(database)
        for _, statement in _wanted(database):
            cursor.execute(statement)


def before_migrating(using: str = DEFAULT_DB_ALIAS, plan: Any = None, **_: Any) -> None:
    """SQLite cannot rebuild a table that another's trigger names."""
    if plan and connections[using].vendor == "sqlite":
        remove(connections[using])


def after_migrating(using: str = DEFAULT_DB_ALIAS, **_: Any) -> None:
    install(connections[using])
