"""The dbt project's own SQL, rendered by plain Jinja and run in memory, which takes a small part of a dbt build."""

import re
from functools import cache

from jinja2 import Environment

from catchrate.resources import bundled
from catchrate.transform.settings import settings
from catchrate.warehouse.database import has_table

PROJECT = bundled("dbt_project")
MODELS = {path.stem: path for path in PROJECT.glob("models/*/*.sql")}
_ENABLED = re.compile(r"\{\{ config\(enabled=(.*?)(, materialized='view')?\) \}\}")
_JINJA = Environment(extensions=["jinja2.ext.do"])


@cache
def _macros():
    texts = [path.read_text(encoding="utf-8") for path in PROJECT.glob("macros/*.sql")]
    return _JINJA.from_string("\n".join(text for text in texts if "materialization" not in text))


@cache
def _compiled(name):
    text = MODELS[name].read_text(encoding="utf-8")
    enabled = _ENABLED.match(text)
    return _JINJA.compile_expression(enabled[1] if enabled else "true"), _JINJA.from_string(text)


def build_models(db, study, columns, names):
    """Build those of these models that the study enables, and all that they need and `db` lacks."""
    known = settings(study, columns)

    def ref(name):
        schema = MODELS[name].parent.name
        if name not in built and not has_table(db, schema, name):
            db.execute(f"create schema if not exists {schema}; create table {schema}.{name} as {render(name)}")
        built.add(name)
        return f"{schema}.{name}"

    def render(name):
        return _compiled(name)[1].render(context)

    built = set()
    context = {"study": lambda: known, "ref": ref, "source": "{}.{}".format, "config": lambda **_: ""}
    context |= {name: macro for name, macro in vars(_macros().make_module(context)).items() if name[0] != "_"}
    for name in names:
        if _compiled(name)[0](study=lambda: known):
            ref(name)
