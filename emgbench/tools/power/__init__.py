"""The answer of `emgbench power`."""

import pandas as pd

from emgbench.report.document import Document, Table, Text
from emgbench.stats.power import SampleSizePlan


def power_document(plan: SampleSizePlan) -> Document:
    rows = [(need.goal, need.patients, need.controls, need.note) for need in plan.needs]
    table = pd.DataFrame(rows, columns=["goal", "patients", "controls", "note"], dtype=object)
    if not any(need.note for need in plan.needs):
        table = table.drop(columns="note")
    return Document("Subjects needed", [Table(table), Text(" ".join(plan.assumptions), "note")])
