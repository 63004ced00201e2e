"""Loads the templates of this folder. What they are given is escaped."""

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from cutwatch_agent.model.wording import printable


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("cutwatch_agent.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"printable": printable, "number": "{:,}".format}
    return environment.get_template(name)
