"""report.html, one page with no script and nothing to fetch; and its short form for a notebook."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import jinja2

import layouts
from layouts.pictures import svg
from layouts.pictures.floorplan_picture import draw_floorplan
from layouts.pictures.frontier_picture import Marker, draw_frontiers, markers_of
from layouts.pictures.lanes_picture import draw_lanes
from layouts.pictures.schedule_picture import draw_schedule
from qasmgen.circuits.components import COMPONENTS
from qasmgen.estimation import wording
from qasmgen.estimation.description import Description
from qasmgen.formatting import counted, outlook_text, short

# Each picture is drawn twice, as text that shrank with it could not be read on a phone.
_WIDTHS = {"wide": svg.WIDTH, "narrow": 360}


def report_html(
    record: Mapping[str, Any],
    about: Description | None,
    floorplan: layouts.Estimate | None,
    program_page: str | None,
) -> str:
    """The report on an estimate. `program_page` is the address of program.html, if there is one."""
    pictures, curves = {}, _curves(record)
    if curves:
        pictures["frontier"] = _drawn("Physical qubits against runtime", draw_frontiers, curves)
    if len(record["lanes"]) > 1:
        machines = {
            each["lanes"]: Marker(each["physical_qubits"], each["runtime_s"], each["factories"])
            for each in record["lanes"]
        }
        pictures["lanes"] = _drawn("Runtime and qubits against lanes", draw_lanes, machines)
    layers = _layers(floorplan) if floorplan else {}
    if floorplan:
        draw = partial(draw_floorplan, layers=layers)
        pictures["floorplan"] = _drawn("The floorplan", draw, floorplan)
        pictures["schedule"] = _drawn("The routed schedule", draw_schedule, floorplan)
    loads = [sum(len(route.tiles) for route in layer) for layer in layers.values()]
    return _render(
        "report.html.jinja",
        record,
        about=about,
        meanings=COMPONENTS,
        program_page=program_page,
        pictures=pictures,
        layers=len(layers),
        busiest=loads.index(max(loads)) if loads else 0,
    )


def notebook_html(record: Mapping[str, Any], floorplan: layouts.Estimate | None) -> str:
    """The figures and the floorplan, for a notebook."""
    picture = layouts.floorplan_svg(floorplan) if floorplan else ""
    return _render("notebook.html.jinja", record, picture=picture)


def _render(template: str, record: Mapping[str, Any], **more: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "time": svg.human_time,
        "amount": svg.human_count,
        "short": short,
        "counted": counted,
        "outlook_text": outlook_text,
        "percent": wording.percent,
        "change": wording.change,
    }
    return environment.get_template(template).render(record, wording=wording, **more)


def _drawn(title: str, draw: Callable[[svg.Page, Any], str], content: Any) -> dict[str, str]:
    return {name: draw(svg.Page(title, width), content) for name, width in _WIDTHS.items()}


def _layers(floorplan: layouts.Estimate) -> dict[str, tuple[layouts.Route, ...]]:
    layers = floorplan.layers().values()
    return {f"Step {number} of {len(layers)}": each for number, each in enumerate(layers, 1)}


def _curves(record: Mapping[str, Any]) -> dict[str, list[Marker]]:
    figures = {"Floorplan": record["floorplan"]}
    if len(record["lanes"]) > 1:
        figures = {f"Floorplan, {counted(each['lanes'], 'lane')}": each for each in record["lanes"]}
    figures["Microsoft's estimator"] = record["microsoft"]
    return {label: markers_of(figure) for label, figure in figures.items() if figure}
