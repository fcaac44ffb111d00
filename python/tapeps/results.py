"""The results of commands, with the keys of their JSON."""

from __future__ import annotations

import html
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


def camel_case(name: str) -> str:
    return re.sub(r"_([a-z])", lambda match: match[1].upper(), name)


class Result(dict[str, Any]):
    """A dictionary whose keys are attributes too: `result["energyError"]` is `result.energy_error`."""

    def __getattr__(self, name: str) -> Any:
        if camel_case(name) in self:
            return self[camel_case(name)]
        raise AttributeError(f"the result has no {name}; it has {', '.join(self)}")

    def table(self, key: str = "points") -> pandas.DataFrame:
        """One of its lists, such as `points`, `sites` or `correlators`, with a row for each entry."""
        import pandas

        entries = getattr(self, key)
        if all(isinstance(entry, dict) for entry in entries):
            return pandas.json_normalize(entries)
        return pandas.DataFrame({key: entries})


class Report(Result):
    """A notebook shows its page inline."""

    def _repr_html_(self) -> str:
        page = html.escape(Path(self["out"]).read_text(encoding="utf-8"))
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 800px; border: 0"></iframe>'
