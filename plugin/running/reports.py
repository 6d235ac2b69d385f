"""The REPORT output of any tool: its parameter, and a page that says what it was made from."""

from __future__ import annotations

import time
from dataclasses import replace

from qgis.core import Qgis, QgsProcessingParameterFileDestination
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..common import plugin_version, tr, utc
from ..report import Page, html_page, html_paragraph, html_table
from .declare import helped
from .run import Run


def report_parameter(label: str, help_text: str) -> Parameter:
    """The Results Viewer lists a report by its label. The dialog makes it unless it is skipped."""
    file = QgsProcessingParameterFileDestination("REPORT", tr(label), tr("HTML files (*.html)"), None, True, True)
    return helped(file, help_text)


def write_report(run: Run, page: Page, subject: str) -> None:
    """`subject` is the name of the table that the report is about."""
    made = tr(
        "Made on {time} UTC by Lightning Locator {version}, in QGIS {qgis}. Settings that are not listed had their "
        "defaults.",
        time=utc(time.time_ns()),
        version=plugin_version(),
        qgis=Qgis.QGIS_VERSION.partition("-")[0],
    )
    given = html_table([tr("Input"), tr("Value")], [*run.inputs.described(), *run.parameters.changed()])
    sections = {**page.sections, tr("Inputs"): given + html_paragraph(made, "small")}
    run.outputs.write_file("REPORT", html_page(replace(page, title=f"{page.title}: {subject}", sections=sections)))
