"""Self-contained HTML pages, from Jinja templates."""

from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from pbap.resources import resource_folder


def render_page(template: str, **values: object) -> str:
    """Fills a template from `dashboards/`. Every value is escaped."""
    return _templates().get_template(template).render(values)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(resource_folder("dashboards")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals["plotly_script"] = lambda: Markup(get_plotlyjs())
    templates.filters["figure_json"] = _figure_json
    return templates


def _figure_json(figure: Figure) -> Markup:
    # Without a "<", no name can end the script element that holds the figure.
    return Markup(figure.to_json().replace("<", "\\u003c"))
