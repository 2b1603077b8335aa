"""`program.html`: the program for a person to explore, in one file that needs no network."""

import json
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

from qasmgen.backends.qasm import writer as qasm
from qasmgen.backends.text import DISCARD, UNAND
from qasmgen.exports.call_tree import KINDS, Node
from qasmgen.exports.colouring import colouring_caption, colouring_svg
from qasmgen.exports.steps import drawn_steps
from qasmgen.formatting import counted as number_of
from qasmgen.formatting import short
from qasmgen.instances.instance import Instance
from qasmgen.ir.costs import ROTATION_COST
from qasmgen.ir.counted import CountedProgram
from qasmgen.schedule.lanes import ClauseSchedule

_PREVIEW = 12
_MAIN_STEPS = ("guiding_state", "block_encoding", "projector", "amplify")


def program_html(
    counted: CountedProgram, tree: Node, schedule: ClauseSchedule, clauses: Instance
) -> str:
    """`schedule` is the colouring of `clauses`."""
    program, counts = counted.program, counted.counts
    title, *about = program.main.comment.split("\n")
    style, script = (Path(__file__).with_suffix(s).read_text("utf-8") for s in (".css", ".js"))
    # No "<" may stand in a script element's data.
    data = json.dumps(_data(counted, tree), separators=(",", ":")).replace("<", "\\u003c")
    rotations = f", and {ROTATION_COST} for each rotation" if counts["rotations"] else ""
    sections = "\n".join(_schedule_sections(counted, schedule, clauses))
    named = set(program.names.values())
    links = ", ".join(f'<a href="#{name}">{name}</a>' for name in _MAIN_STEPS if name in named)
    shortcuts = f"<nav>Go to {links}.</nav>" if links else ""
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{style}</style>
<header>
<h1>The program, from main down</h1>
<p><strong>{number_of(counts["qubits"], "qubit")}, {short(counts["non_clifford"])} non-Clifford
gates.</strong> {escape(title)} {escape(" ".join(about))}</p>
{shortcuts}
</header>
<main>
<section id="calls">
<p class="faint">Each row counts all the calls that reach it along this path. Its gates are the
non-Clifford ones, callees included: Toffoli and T gates{rotations}.
Select a name to read its OpenQASM. undo_NAME is the inverse of NAME.</p>
<noscript><p>The call tree needs JavaScript. The same text is in program.qasm.</p></noscript>
<div class="scroll"><table>
<thead><tr><th>Subroutine<th>Calls<th>Gates<th>Share</thead><tbody id="tree"></tbody>
</table></div>
</section>
<section id="source">
<h2 id="name"></h2><p id="facts" class="faint"></p><pre id="text" tabindex="0"></pre>
</section>
</main>
{sections}
<script type="application/json" id="data">{data}</script>
<script>{script}</script>
</html>
"""


def _schedule_sections(
    counted: CountedProgram, schedule: ClauseSchedule, clauses: Instance
) -> Iterator[str]:
    if not (steps := list(drawn_steps(counted.program, schedule))):
        return
    yield (
        f"<h2>The colour schedule</h2><p>{escape(colouring_caption(schedule))} Each row below is a "
        "class, with its first three clauses in colour and the others in grey. Point at a square "
        "to see its whole clause.</p>"
        f'<div class="scroll">{colouring_svg(schedule, clauses)}</div>'
    )
    for step in steps:
        name = escape(counted.program.names[step.subroutine])
        yield (
            f'<h2>{escape(step.title)}: <a href="#{name}">{name}</a></h2>'
            f'<p>{escape(step.caption)}</p><div class="scroll">{step.svg}</div><p class="faint">'
            "These are the program's own gates. A thick wire is several qubits, a wide box counts "
            "the gates inside it, and M undoes an AND by measurement.</p>"
        )


def _data(counted: CountedProgram, tree: Node) -> Mapping[str, Any]:
    """The nodes, with `main` last, and the text behind each name."""
    program = counted.program
    numbers: dict[Node, int] = {}
    nodes: list[dict[str, Any]] = []

    def number(node: Node) -> int:
        if node not in numbers:
            children = [[times, number(child)] for times, child in node.children]
            numbers[node] = len(nodes)
            nodes.append(
                {
                    "name": program.names[node.subroutine],
                    "calls": node.calls,
                    "gates": [node.total[kind] for kind in KINDS],
                    "children": children,
                }
            )
        return numbers[node]

    number(tree)
    texts = {UNAND: qasm.UNAND_DEFINITION, DISCARD: qasm.DISCARD_DEFINITION}
    for subroutine, text in qasm.subroutine_texts(program, counted).items():
        texts[program.names[subroutine]] = text
    tables = {
        program.names[table]: {
            "comment": table.comment,
            "length": len(table.entries),
            "first": list(map(str, table.entries[:_PREVIEW].tolist())),
        }
        for table in program.tables
    }
    return {"nodes": nodes, "texts": texts, "tables": tables}
