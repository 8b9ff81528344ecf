"""A `Figure` as its panels, one under the other."""

from cavgui.report.content import Figure
from cavgui.report.pdf.blocks import Block, stacked
from cavgui.report.pdf.charts import chart_block

WIDTH = 507.0


def figure_block(figure: Figure) -> Block:
    return stacked([chart_block(panel, WIDTH, 180) for panel in figure.panels])
