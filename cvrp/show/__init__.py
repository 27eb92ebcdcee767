"""Tables, computed sentences and figures for notebooks. Their text is stable, so nbval and the audit can compare it."""

from cvrp.show.appendix import choices, readings
from cvrp.show.charts import (
    compressed_scale,
    draw_agreement,
    draw_convergence,
    draw_grid,
    draw_intervals,
    label_rows,
    log_scale,
    shade,
)
from cvrp.show.contests import checks, contest, shares
from cvrp.show.exploring import explorer
from cvrp.show.maps import draw_routes, route_maps
from cvrp.show.prose import link, text
from cvrp.show.results import beside, by_instance, estimates, overview
from cvrp.show.source_code import program, source
from cvrp.show.style import colour, figure, legend, marker, use_style
from cvrp.show.tables import stack, table

__all__ = [
    "beside",
    "by_instance",
    "checks",
    "choices",
    "colour",
    "compressed_scale",
    "contest",
    "draw_agreement",
    "draw_convergence",
    "draw_grid",
    "draw_intervals",
    "draw_routes",
    "estimates",
    "explorer",
    "figure",
    "label_rows",
    "legend",
    "link",
    "log_scale",
    "marker",
    "overview",
    "program",
    "readings",
    "route_maps",
    "shade",
    "shares",
    "source",
    "stack",
    "table",
    "text",
    "use_style",
]
