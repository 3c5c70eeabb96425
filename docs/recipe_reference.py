"""Rewrites the tables of recipe-keys.md from the code: `python docs/recipe_reference.py`."""

import re
from pathlib import Path

from emgbench.simulate.diseases import Mechanism
from emgbench.simulate.quantity import Settings
from emgbench.simulate.recipe import Group, TaskPlan
from emgbench.simulate.settings import Amplifier, Anatomy, Needle, Surface, Trial

PAGE = Path(__file__).with_name("recipe-keys.md")
TABLES = {
    t.__name__: t for t in (Group, Mechanism, Anatomy, Needle, Surface, Amplifier, Trial, TaskPlan)
}


def current_page() -> str:
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{table(TABLES[found[1]])}\n<!-- end -->",
        PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


def table(settings: type[Settings]) -> str:
    rows = ["| key | default | varies within | meaning |", "|---|---|---|---|"]
    for name, field in settings.model_fields.items():
        bounds = (field.json_schema_extra or {}).get("bounds")
        shown = isinstance(field.default, int | float | str | list)
        default = (
            f"`{str(field.default).lower() if field.default is False else field.default}`" * shown
        )
        limits = "{:,.10g} to {:,.10g}".format(*bounds) if bounds else ""
        if name != "kind":
            rows.append(f"| `{name}` | {default} | {limits} | {field.description} |")
    return "\n".join(rows)


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
