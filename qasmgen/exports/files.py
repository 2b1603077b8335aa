"""The exported files of one program, by name."""

from qasmgen.exports.call_tree import call_tree
from qasmgen.exports.logical_counts import logical_counts_json
from qasmgen.exports.page.colouring import Colouring
from qasmgen.exports.page.writer import program_html
from qasmgen.exports.qref import qref_json
from qasmgen.instances.instance import Instance
from qasmgen.ir.counted import CountedProgram
from qasmgen.schedule.lanes import ClauseSchedule


def exported_files(
    counted: CountedProgram, *, flat: bool, schedule: ClauseSchedule | None, clauses: Instance
) -> dict[str, str]:
    """Write the files that stand beside a program.

    Args:
        counted: The program, with its counts.
        flat: Whether it is emitted flat. It then has no subroutines to show.
        schedule: The colouring that it follows, if it follows one.
        clauses: The clauses that were coloured.

    Returns:
        The text of each file.
    """
    files = {"logical_counts.json": logical_counts_json(counted.counts)}
    if not flat:
        tree = call_tree(counted.program)
        colouring = Colouring.of(schedule, clauses) if schedule else None
        files["program.qref.json"] = qref_json(counted.program, tree)
        files["program.html"] = program_html(counted, tree, colouring)
    return files
