"""Answer Figure 1 on another engine, in the fastest formulation found for it.

usage: khop.py neug|ladybug|duckdb FOLDER

FOLDER holds vertices.csv (id,weight) and edges.csv (s,d). Each `START K` line gets an `[ids]` line.
"""

import importlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

Ask = Callable[[int, int], list[int]]

TOP_TEN = "RETURN v.id ORDER BY v.weight DESC, v.id ASC LIMIT 10"


def copy_tables(execute: Callable[[str], object], options: str) -> None:
    execute("CREATE NODE TABLE person(id INT64, weight INT64, PRIMARY KEY(id))")
    execute("CREATE REL TABLE knows(FROM person TO person)")
    execute(f'COPY person FROM "vertices.csv" ({options})')
    execute(f'COPY knows FROM "edges.csv" ({options})')


def neug(engine: Any) -> Ask:
    store = engine.Database(str(Path("neug").resolve()))
    db = store.connect()
    copy_tables(db.execute, 'header=true, delim=","')

    # The default argument keeps the store open.
    def ask(start: int, k: int, _store: object = store) -> list[int]:
        # Hop by hop with DISTINCT is several times faster than *1..k or SHORTEST.
        hops = " ".join(f"MATCH (v{i})-[:knows*0..1]->(v{i + 1}:person) WITH DISTINCT v{i + 1}" for i in range(k))
        query = f"MATCH (v0:person {{id:$s}}) {hops} WITH v{k} AS v WHERE v.id <> $s {TOP_TEN}"
        return [row[0] for row in db.execute(query, parameters={"s": start})]

    return ask


def ladybug(engine: Any) -> Ask:
    db = engine.Connection(engine.Database(":memory:", buffer_pool_size=8 << 30))
    copy_tables(db.execute, "header=true")

    def ask(start: int, k: int) -> list[int]:
        query = f"MATCH (s:person {{id:{start}}})-[:knows* SHORTEST 1..{k}]->(v:person) {TOP_TEN}"
        return [row[0] for row in db.execute(query)]

    return ask


def duckdb(engine: Any) -> Ask:
    db = engine.connect()
    db.execute("CREATE TABLE v AS FROM 'vertices.csv'; CREATE TABLE e AS FROM 'edges.csv' ORDER BY s")

    def ask(start: int, k: int) -> list[int]:
        hops = ", ".join(f"h{i + 1} AS (SELECT DISTINCT d FROM e WHERE s IN (FROM h{i}))" for i in range(k))
        union = " UNION ALL ".join(f"FROM h{i + 1}" for i in range(k))
        query = f"WITH h0 AS (SELECT {start}), {hops} SELECT id FROM v WHERE id IN ({union}) AND id <> {start}"
        return [row[0] for row in db.execute(query + " ORDER BY weight DESC, id LIMIT 10").fetchall()]

    return ask


ENGINES = {"neug": neug, "ladybug": ladybug, "duckdb": duckdb}


def main() -> None:
    name, folder = sys.argv[1:]
    os.chdir(folder)
    # Whatever an engine prints goes to standard error, and not among the answers.
    answers = os.dup(1)
    os.dup2(2, 1)
    ask = ENGINES[name](importlib.import_module(name))
    for line in sys.stdin:
        start, k = map(int, line.split())
        os.write(answers, f"{ask(start, k)}\n".encode())


if __name__ == "__main__":
    main()
