"""Tables set in Markdown and LaTeX. Names are users' text, and stay text in both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from dgcc.text import one_line

Row = Sequence[str]

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": r"\textbar{}", "±": r"$\pm$", "≈": r"$\approx$"}
    # After a row's closing \\, LaTeX would read these as its options.
    | {"[": "{[}", "*": "{*}"}
)


class Bold(str):
    """A cell to be set in bold."""


@dataclass(frozen=True, kw_only=True)
class Table:
    """Cells of plain text; the first column names the row."""

    caption: str
    header: Row
    rows: Sequence[Row]
    footer: Sequence[Row] = ()


def to_markdown(title: str, tables: Sequence[Table], notes: Sequence[str]) -> str:
    """A page with the tables, then the notes."""

    def line(row: Row) -> str:
        cells = (f"**{_markdown(c)}**" if isinstance(c, Bold) else _markdown(c) for c in row)
        return f"| {' | '.join(cells)} |"

    lines = [f"# {title}"]
    for table in tables:
        rule = "|---" + "|--:" * (len(table.header) - 1) + "|"
        lines += ["", f"{table.caption}.", "", line(table.header), rule]
        lines += map(line, [*table.rows, *table.footer])
    return "\n".join([*lines, "", *(f"- {_markdown(note)}" for note in notes), ""])


def to_latex(tables: Sequence[Table], notes: Sequence[str]) -> str:
    """Floats to `\\input`; the first one's caption carries the notes."""

    def line(row: Row) -> str:
        cells = (rf"\textbf{{{_latex(c)}}}" if isinstance(c, Bold) else _latex(c) for c in row)
        return " & ".join(cells) + r" \\"

    lines = [r"% Needs \usepackage{booktabs,graphicx}."]
    for table in tables:
        caption = " ".join([f"{table.caption}.", *(notes if table is tables[0] else ())])
        lines += [
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{_latex(caption)}}}",
            r"\resizebox{\ifdim\width>\textwidth\textwidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
            r"\toprule",
            line(table.header),
            r"\midrule",
            *map(line, table.rows),
            *([r"\midrule", *map(line, table.footer)] if table.footer else ()),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table*}",
        ]
    return "\n".join([*lines, ""])


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$&]|<(?! )", r"\\\g<0>", one_line(text))


def _latex(text: str) -> str:
    # Two hyphens would be set as one dash.
    return one_line(text).translate(_LATEX).replace("--", "-{}-")
