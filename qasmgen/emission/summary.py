"""A manifest in a few lines, for a terminal and for a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from qasmgen.formatting import counted, outlook_text, short

_COLUMNS = {
    "non_clifford": "Non-Clifford",
    "toffoli": "Toffoli",
    "t": "T",
    "rotations": "Rotations",
    "clifford": "Clifford",
    "non_clifford_depth": "Non-Clifford depth",
}


def summary_text(manifest: Mapping[str, Any], **more_rows: str) -> str:
    """The lines that `emit` prints. Each keyword adds a row under its own name."""
    rows = (f"  {name:<10} {text}" for name, text in (_rows(manifest) | more_rows).items())
    return "\n".join([_heading(manifest), *_remarks(manifest), *rows])


def summary_html(manifest: Mapping[str, Any]) -> str:
    """The summary, and then the cost of each component."""
    whole = manifest["counts"]
    costs = [
        _html_row(
            name.replace("_", " "),
            [
                f"{counts['non_clifford'] / max(1, whole['non_clifford']):.1%}",
                *(short(counts[key]) for key in _COLUMNS),
            ],
        )
        for name, counts in {**manifest["components"], "in all": whole}.items()
    ]
    facts = (_html_row(name, [text], align="left") for name, text in _rows(manifest).items())
    return "\n".join(
        [
            f"<div><p><strong>{escape(_heading(manifest))}</strong></p>",
            *(f"<p>{escape(remark)}</p>" for remark in _remarks(manifest)),
            "<table>",
            *facts,
            "</table><table><thead>",
            _html_row("Component", ["Share", *_COLUMNS.values()], cell="th"),
            "</thead>",
            *costs,
            "</table></div>",
        ]
    )


def assumed_edge_text(plan: Mapping[str, Any]) -> str:
    """What `--edge` assumes, from the manifest's `plan`, as a clause without a full stop."""
    return (
        f"random signs are assumed to stay under {plan['assumed_edge']:g} sqrt(d) = "
        f"{short(plan['random_edge'])}: your assumption (--edge), not proved, so no chance of a "
        'false "planted" is claimed'
    )


def _html_row(name: str, texts: Iterable[str], *, align: str = "right", cell: str = "td") -> str:
    cells = "".join(f'<{cell} style="text-align:{align}">{escape(t)}</{cell}>' for t in texts)
    return f'<tr><th style="text-align:left">{escape(name)}</th>{cells}</tr>'


def _heading(manifest: Mapping[str, Any]) -> str:
    given, options = manifest["parameters"], manifest["options"]
    what = options["task"] if options["part"] == "full" else options["part"]
    sizes = ", ".join(f"{name}={given[name]}" for name in ("n", "k", "ell", "m", "rho", "seed"))
    modes = f", modes {'x'.join(map(str, given['modes']))}" if given["modes"] else ""
    return f"{what}, {options['construction']} construction: {sizes}{modes}"


def _remarks(manifest: Mapping[str, Any]) -> list[str]:
    warnings = manifest["warnings"]
    return [f"{'Warning' if note in warnings else 'Note'}: {note}" for note in manifest["notes"]]


def _rows(manifest: Mapping[str, Any]) -> dict[str, str]:
    counts, schedule = manifest["counts"], manifest["schedule"]
    rows = {
        "Qubits": f"{counts['qubits']:,} logical",
        "Gates": f"{short(counts['non_clifford'])} non-Clifford ({short(counts['toffoli'])} "
        f"Toffoli, {short(counts['t'])} T, {counted(counts['rotations'], 'rotation')}), "
        f"{short(counts['clifford'])} Clifford",
        "Depth": f"{short(counts['non_clifford_depth'])} non-Clifford (an upper bound)",
        "Schedule": f"{counted(schedule['colours'], 'colour')} (the highest variable load is "
        f"{schedule['max_degree']:,}) on {counted(schedule['lanes'], 'lane')}",
    }
    plan, synthesis = manifest["plan"], manifest.get("synthesis")
    recovery, classical = manifest["recovery"], manifest["classical"]
    if plan:
        planted = (
            f"an instance planted with rho={plan['design_rho']}"
            if manifest["warnings"]
            else "a planted instance"
        )
        rows["Plan"] = (
            f"{counted(manifest['rounds'], 'round')}, polynomial degree {manifest['degree']:,}, "
            f"alpha {manifest['alpha']:,}; {planted} passes with chance about "
            f"{plan['expected_acceptance']:.2g}"
        )
        if "synthesis" in plan:
            rows["Plan"] += ", if the rotations' errors do their worst"
        if plan["assumed_edge"]:
            rows["Edge"] = assumed_edge_text(plan)
    if synthesis:
        rows["Rotations"] = (
            f"{counted(synthesis['angles'], 'angle')} written as Clifford+T, to within "
            f"{synthesis['rotation_error']:g} in at most "
            f"{counted(synthesis['most_t_gates'], 'T gate')} each"
        )
        if not plan:
            rows["Rotations"] += f"; the summed error is {synthesis['summed_error']:.3g}"
    if recovery:
        rows["Recovery"] = (
            f"{counted(recovery['shots'], 'shot')} over {counted(recovery['settings'], 'setting')}"
            f", {short(recovery['total_counts']['non_clifford'])} non-Clifford gates in all; "
            "proved only for symmetric tensors"
        )
    if classical:
        rows["Classical"] = outlook_text(classical)
    return rows
