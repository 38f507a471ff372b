"""A column of species by which the study chooses no rows, so that all its species are pooled."""

import re

from catchrate.load.fields import SourceColumn
from catchrate.load.request import Plan, Request
from catchrate.load.tables.header import bare
from catchrate.load.tables.table import SourceTable
from catchrate.study.columns import MEASURED, READ
from catchrate.study.expressions import columns_in

UNCHOSEN = "@species"

_HEADER = re.compile(
    r"(fao|asfis)?(species|spp?|especies?|esp[eè]ce|taxon)(common|scientific|fao|asfis)?(name|code|cd|id|no)?"
    r"|(common|scientific)name|[魚鱼][種种](名稱?)?|어종"
)


def add_unchosen_species(table: SourceTable, request: Request, plan: Plan) -> None:
    """Have such a column read, only so that its species can be counted once `where` has been applied."""
    kind, source = request.kind, request.source
    if source.layout or kind not in ("sets", "catches", "logbook", "task1", *MEASURED):
        return
    if (kind == "sets" and request.study.inputs.catches) or ("species" in READ[kind] and "species" in source.columns):
        return
    found = [i for i, header in enumerate(table.header) if _HEADER.fullmatch(bare(header)) and i not in table.unsaved]
    # Any covariate of the sets may serve a filter or an analysis. Measured fish are chosen by `where` alone.
    choosing = columns_in(source.where or "true")
    used = [field for name, field in plan.fields.items() if kind not in MEASURED or name.lower() in choosing]
    if found and not any(set(found) & set(field.columns) for field in used):
        plan.fields[UNCHOSEN] = SourceColumn("category", (found[0],), label=table.header[found[0]])
