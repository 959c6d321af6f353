"""The travel card: one page to take along, with one plan and the chances of arriving."""

from dataclasses import replace
from typing import TypeAlias

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QPagedPaintDevice,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextDocument,
)

from surefoot.planning.answer import Answer
from surefoot.planning.results import Route
from surefoot.presentation import details_text, plan_text, wording
from surefoot.presentation.curves import curves_of
from surefoot.presentation.tree import Paragraph, Span
from surefoot.studies.plan_details import PlanDetails
from surefoot_app.views.results.arrival_chart import ArrivalChart
from surefoot_app.views.results.markup import Markup
from surefoot_app.widgets.theme import LIGHT, theme

_WIDTH = 700  # the card is laid out this wide, and then scaled to the page
_CHART_HEIGHT = 180
_PAGE_SHAPE = 1.49  # height over width, within the margins of A4

# The kind of plan that is on screen, and the route that is, which may be an alternative.
Shown: TypeAlias = tuple[str, Route | None]
_ROUTE: Shown = "route", None


def card_pdf(answer: Answer, details: PlanDetails, shown: Shown = _ROUTE) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(plan_text.title(answer))
    writer.setCreator("Surefoot")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    set_margins(writer)
    paint_card(writer, answer, details, shown)
    return bytes(buffer.data().data())


def set_margins(page: QPagedPaintDevice) -> None:
    page.setPageMargins(QMarginsF(16, 16, 16, 16), QPageLayout.Unit.Millimeter)


def card_document(answer: Answer, details: PlanDetails, shown: Shown = _ROUTE) -> QTextDocument:
    kind, route = shown
    if kind == "route" and route not in (None, answer.route):
        answer = replace(answer, route=route)
        details = replace(details, leave_by=None)  # that is the best route's
    if kind not in plan_text.plans_to_show(answer) or not plan_text.plan_blocks(answer, kind):
        kind = "route" if answer.route or not answer.worth_adapting else "policy"
    document = QTextDocument()
    with theme().pretending(LIGHT):
        chart = ArrivalChart()
        chart.resize(_WIDTH, _CHART_HEIGHT)
        # Left to itself the axis widens only on screen, and would leave out its widest label.
        chart.plot_item.getAxis("left").setWidth(
            chart.fontMetrics().horizontalAdvance("100 %") + 12
        )
        curves = [curve for curve in curves_of(answer, PlanDetails()) if curve.kind == kind]
        chart.show_curves(curves, PlanDetails(), answer.resolved.deadline)
        chart.grab()  # drawing the chart once lays it out
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("chart"), chart.image())
        chart.deleteLater()
        document.setHtml(_card_html(answer, details, kind))
    # A long plan is scaled down to fit, which leaves room for longer lines.
    for width in range(_WIDTH + 10, 2 * _WIDTH, 50):
        document.setTextWidth(width)
        if document.size().height() <= _PAGE_SHAPE * width:
            break
    return document


def paint_card(
    page: QPagedPaintDevice, answer: Answer, details: PlanDetails, shown: Shown = _ROUTE
) -> None:
    document = card_document(answer, details, shown)
    size = document.size()
    context = QAbstractTextDocumentLayout.PaintContext()
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.Text, QColor(LIGHT.text))
    context.palette, context.clip = palette, QRectF(0, 0, size.width(), size.height())
    with QPainter(page) as painter:
        scale = min(page.width() / size.width(), page.height() / size.height())
        painter.scale(scale, scale)
        document.documentLayout().draw(painter, context)


def _card_html(answer: Answer, details: PlanDetails, kind: str) -> str:
    markup = Markup(answer.network, links=False)
    advice = [Paragraph(note, "warning") for note in answer.advice]
    plan = markup.blocks([*advice, *plan_text.plan_section(answer, kind)])
    question = markup.text(plan_text.subtitle(answer))
    if details.leave_by is not None:
        sure = "For ", wording.chance(details.confidence), " on time: "
        leave_by = details_text.leave_by_text(answer, details, kind)
        question += f"<br>{markup.text((sure, leave_by, '.'))}"
    chart = (
        "<h4>Chance of having arrived</h4>"
        f'<p><img src="chart" width="{_WIDTH}" height="{_CHART_HEIGHT}"></p>'
    )
    notes = "<br>".join(
        markup.text(Span("muted", note)) for note in answer.notes if note not in answer.advice
    )
    return (
        f"<h2>{markup.text(plan_text.title(answer))}</h2><p>{question}</p>"
        f"{plan}{chart if answer.policy.outcome.arrival.total else ''}"
        f"<p><small>{notes}</small></p>"
    )
