"""The windows that only show text: help, about, and a feed's import report."""

from html import escape
from importlib.metadata import version

from PySide6.QtCore import qVersion
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from surefoot.model.network import Network
from surefoot_resources import HELP

_VERDICTS = {"dropped": "Dropped", "mended": "Mended", "not used": "Not used", "read": "Read"}


def _show(parent: QWidget, title: str, height: int = 520) -> QTextBrowser:
    dialog, page = QDialog(parent), QTextBrowser(openLinks=False)
    dialog.setWindowTitle(title)
    page.setAccessibleName(title)
    page.document().setDocumentMargin(12)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    layout.addWidget(page)
    layout.addWidget(buttons)
    dialog.finished.connect(dialog.deleteLater)
    dialog.resize(680, height)
    dialog.show()
    return page


def show_help(parent: QWidget) -> None:
    _show(parent, "Surefoot help").setMarkdown(HELP.read_text(encoding="utf-8"))


def show_about(parent: QWidget) -> None:
    _show(parent, "About Surefoot", 320).setHtml(
        f"<h2>Surefoot {version('surefoot')}</h2><p>A route planner for buses that run late.</p>"
        "<p>It implements <i>Path Planning under Time-Dependent Uncertainty</i> by Michael P. "
        "Wellman, Matthew Ford and Kenneth Larson (1995).</p>"
        f"<p>MIT licence. Made with Qt {qVersion()} through PySide6 (LGPL 3), pyqtgraph, NumPy, "
        "SciPy, Numba, Polars, msgspec, openpyxl, charset-normalizer, RapidFuzz, platformdirs, "
        "tzdata, Typer and Rich. The icons are Material Design Icons (Apache 2.0), through "
        "QtAwesome.</p>"
        "<p>The street map, unless you choose another source, is © OpenStreetMap contributors "
        "(osm.org/copyright).</p>"
    )


def show_import_report(parent: QWidget, network: Network) -> None:
    parts = []
    for verdict, title in _VERDICTS.items():
        if findings := [finding for finding in network.import_report if finding.verdict == verdict]:
            items = "".join(f"<li>{escape(str(finding))}</li>" for finding in findings)
            parts.append(f"<h3>{title}</h3><ul>{items}</ul>")
    _show(parent, "Import report").setHtml("".join(parts))


def import_summary(network: Network) -> str:
    kinds = {
        v: sum(finding.verdict == v for finding in network.import_report)
        for v in ("mended", "dropped")
    }
    touched = " and ".join(verdict for verdict, count in kinds.items() if count)
    lead = f"Some of the feed was {touched}." if touched else "The feed was read without faults."
    return f"{lead} See Network ▸ Import report."
