"""Self-contained HTML pages, from Jinja templates."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs


def render_page(template: str | Path, **values: object) -> str:
    """Fills a template from `templates/`, or one at a path. Every value is escaped."""
    folders = [template.parent] if isinstance(template, Path) else []
    return _templates(*folders).get_template(Path(template).name).render(values)


@cache
def _templates(*folders: Path) -> Environment:
    templates = Environment(
        loader=FileSystemLoader([Path(__file__).with_name("templates"), *folders]),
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
