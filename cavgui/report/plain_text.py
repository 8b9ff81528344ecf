"""Tables as lines of text, for a terminal."""

from cavgui.report.content import Table, shown


def table_lines(table: Table) -> list[str]:
    rows = [table.headers, *([shown(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [table.title, *("  ".join(map(str.rjust, row, widths)) for row in rows)]
