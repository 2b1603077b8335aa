"""The exported files of one program, by name."""

from qasmgen.exports.call_tree import call_tree
from qasmgen.exports.logical_counts import logical_counts_json
from qasmgen.exports.page import program_html
from qasmgen.exports.qref import qref_json
from qasmgen.instances.instance import Instance
from qasmgen.ir.counted import CountedProgram
from qasmgen.schedule.lanes import ClauseSchedule


def exported_files(
    counted: CountedProgram, *, flat: bool, schedule: ClauseSchedule, clauses: Instance
) -> dict[str, str]:
    """`schedule` is the colouring of `clauses`. A flat program has no tree to show."""
    files = {"logical_counts.json": logical_counts_json(counted.counts)}
    if not flat:
        tree = call_tree(counted.program)
        files["program.qref.json"] = qref_json(counted.program, tree)
        files["program.html"] = program_html(counted, tree, schedule, clauses)
    return files
