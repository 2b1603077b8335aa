"""A logical workload on a surface-code floorplan."""

from layouts.errors import LayoutError, NoMachineFits
from layouts.frontier import estimate
from layouts.hardware.device import PRESETS, Hardware
from layouts.machine.grid import Factory, Floorplan, Region, Tile
from layouts.pictures.floorplan_picture import floorplan_svg
from layouts.pictures.frontier_picture import frontier_svg
from layouts.results import Estimate, Point, Route
from layouts.workload import Counts, Segment, Workload

__all__ = [
    "PRESETS",
    "Counts",
    "Estimate",
    "Factory",
    "Floorplan",
    "Hardware",
    "LayoutError",
    "NoMachineFits",
    "Point",
    "Region",
    "Route",
    "Segment",
    "Tile",
    "Workload",
    "estimate",
    "floorplan_svg",
    "frontier_svg",
]
