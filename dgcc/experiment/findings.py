"""Writing what a study found: tidy Parquet, tables and figures."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from dgcc.bundle.schema import arrow_schema
from dgcc.experiment.markup import Table, to_latex, to_markdown
from dgcc.experiment.plan import Plan
from dgcc.experiment.plots import draw_figures
from dgcc.experiment.tables import study_notes, study_tables
from dgcc.experiment.tidy import COLUMNS, Finished, tidy_tables
from dgcc.storage import atomic_file

MARKDOWN = "tables.md"
LATEX = "tables.tex"
_OURS = {
    MARKDOWN,
    LATEX,
    *(f"{name}.parquet" for name in COLUMNS),
    *(f"{name}.{kind}" for name in ("hypervolume", "convergence") for kind in ("png", "pdf")),
}
_TITLES = {
    "compare": "Comparison of algorithms",
    "ablation": "Ablation of DGCC",
    "period": "Sweep of the period L",
    "budget": "Sweep of the round's budget Q",
}


@dataclass(frozen=True)
class Findings:
    """The tables of a study, and where its files are."""

    folder: Path
    tables: tuple[Table, ...]
    notes: tuple[str, ...]
    markdown: str


def write_findings(plan: Plan, finished: Finished, folder: Path) -> Findings:
    """Write the files in place of the study's earlier ones, leaving any other file alone."""
    tidy = tidy_tables(plan, finished)
    tables = study_tables(plan.study, tidy.summary)
    notes = tuple(study_notes(plan, tidy.summary))
    markdown = to_markdown(_TITLES[plan.study.name], tables, notes)
    with atomic_file(folder / MARKDOWN) as page:
        # All is drafted beside the page first, so that a failure leaves the earlier findings.
        draft = page.parent
        for name, columns in COLUMNS.items():
            frame, schema = getattr(tidy, name), arrow_schema(columns)
            table = pa.Table.from_pandas(frame, schema, preserve_index=False)
            pq.write_table(table, draft / f"{name}.parquet", compression="zstd")
        draw_figures(plan, tidy, draft)
        (draft / LATEX).write_text(to_latex(tables, notes), encoding="utf-8")
        page.write_text(markdown, encoding="utf-8")
        for name in _OURS - {MARKDOWN}:
            if (draft / name).exists():
                (draft / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    return Findings(folder, tables, notes, markdown)
