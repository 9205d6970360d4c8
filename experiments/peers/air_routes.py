"""Answer Gremlin queries on graphersal.

usage: air_routes.py FOLDER

FOLDER holds the air-routes nodes.csv and edges.csv. Each line of Gremlin gets a line of JSON: its `results` and the
`ms` that they took, or an `error`.
"""

import csv
import importlib
import json
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

# graphersal's scripts have no static imports, so every bare name needs its class.
CONSTANTS = {
    "Order": "asc desc",
    "T": "id label",
    "Scope": "local",
    "Column": "keys values",
    "Pop": "all first last",
    "Pick": "none",
    "Operator": "sum minus max assign",
}
PREDICATES = {
    "P": "eq neq lt lte gt gte inside outside between within without",
    "TextP": "containing startingWith endingWith notContaining notStartingWith notEndingWith",
}
# The properties that the queries look vertices up by.
INDEXED = {"airport": ["code", "country", "region"], "country": ["code"], "continent": ["code"], "version": ["code"]}


def translate(gremlin: str) -> str:
    """The same traversal in graphersal's dialect."""

    def respell(token: re.Match[str]) -> str:
        text, name, call = token.groups()
        if text is not None:
            return json.dumps(text)
        classes = PREDICATES if call else CONSTANTS
        owner = next((owner for owner, names in classes.items() if name in names.split()), "__" if call else None)
        return f"{owner}.{token[0]}" if owner else token[0]

    return re.sub(r"'([^']*)'|(?<![\w.])([A-Za-z]\w*)(\()?", respell, gremlin) + ".toList()"


def as_graphml(folder: Path) -> ElementTree.ElementTree:
    """The CSV files in a format that graphersal reads."""
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.Element("graph", edgedefault="directed")
    structure = {"~id": "id", "~from": "source", "~to": "target"}
    for file, tag, label in (("nodes.csv", "node", "labelV"), ("edges.csv", "edge", "labelE")):
        with open(folder / file, encoding="utf-8", newline="") as lines:
            rows = csv.DictReader(lines)
            headings = [heading for heading in rows.fieldnames or [] if heading not in structure]
            keys = {heading: heading.replace("~label", f"{label}:string").split(":") for heading in headings}
            for name, kind in keys.values():
                ElementTree.SubElement(root, "key", {"id": name, "for": tag, "attr.name": name, "attr.type": kind})
            for row in rows:
                element = ElementTree.SubElement(graph, tag, {structure[at]: row[at] for at in structure if at in row})
                for heading, (name, _) in keys.items():
                    if row[heading]:
                        ElementTree.SubElement(element, "data", key=name).text = row[heading]
    root.append(graph)
    return ElementTree.ElementTree(root)


def load(engine: Any, folder: Path) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "graph.graphml"
        as_graphml(folder).write(file, encoding="utf-8")
        graph = engine.Graph.from_graphml(str(file))
    graph.set_limits(unlimited=True)
    for label, keys in INDEXED.items():
        for key in keys:
            graph.create_index(label, key)
    return graph


def main() -> None:
    engine = importlib.import_module("graphersal")
    graph = load(engine, Path(sys.argv[1]))
    for line in sys.stdin:
        script = translate(line.strip())
        began = time.perf_counter()
        try:
            reply = {"results": graph.query(script), "ms": (time.perf_counter() - began) * 1e3}
        except engine.GraphersalError as error:
            reply = {"error": str(error).splitlines()[0]}
        print(json.dumps(reply, default=str), flush=True)


if __name__ == "__main__":
    main()
