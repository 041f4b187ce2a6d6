from contextlib import contextmanager

from django.db import connection


def statement(sql):
    """What this SQL runs: a kept plan's own statement, or nothing if it makes or drops a plan."""
    if sql.startswith("EXECUTE "):
        find = "SELECT statement FROM pg_prepared_statements WHERE name = %s"
        name = sql.removeprefix("EXECUTE ").partition("(")[0]
        [(prepared,)] = connection.connection.execute(find, [name])
        return prepared.partition(" AS ")[2]
    return "" if sql.startswith(("PREPARE ", "DEALLOCATE ")) else sql


@contextmanager
def queries_asked():
    """The statements that run meanwhile."""
    asked = []

    def note(execute, sql, *rest):
        asked.extend(filter(None, [statement(sql)]))
        return execute(sql, *rest)

    with connection.execute_wrapper(note):
        yield asked
