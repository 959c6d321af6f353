"""One page to take along: the route, its fallbacks and the chart."""

from html import escape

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

from surefoot.model import words
from surefoot.planning.answer import Answer
from surefoot.planning.results import Outcome
from surefoot.presentation import details_text as details_text
from surefoot.presentation import plan_text, wording
from surefoot.presentation.curves import curves_of
from surefoot.studies.plan_details import PLAN_NAMES, PlanDetails
from surefoot_app.views.results.arrival_chart import ArrivalChart
from surefoot_app.views.results.markup import Markup, muted
from surefoot_app.widgets.theme import LIGHT, theme

_WIDTH = 700  # of the layout, which is then scaled to the page
_CHART_HEIGHT = 230
_PAGE_SHAPE = 1.49  # height over width, within the margins of A4


def card_pdf(answer: Answer, details: PlanDetails) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(plan_text.title(answer))
    writer.setCreator("Surefoot")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    set_margins(writer)
    paint_card(writer, answer, details)
    return bytes(buffer.data().data())


def set_margins(page: QPagedPaintDevice) -> None:
    page.setPageMargins(QMarginsF(16, 16, 16, 16), QPageLayout.Unit.Millimeter)


def card_document(answer: Answer, details: PlanDetails) -> QTextDocument:
    document = QTextDocument()
    with theme().pretending(LIGHT):
        chart = ArrivalChart()
        chart.resize(_WIDTH, _CHART_HEIGHT)
        # Left to itself the axis widens only on screen, and would leave out its widest label.
        chart.plot_item.getAxis("left").setWidth(
            chart.fontMetrics().horizontalAdvance("100 %") + 12
        )
        chart.show_curves(curves_of(answer, PlanDetails()), PlanDetails(), answer.resolved.deadline)
        chart.grab()  # lays it out
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("chart"), chart.image())
        chart.deleteLater()
        document.setHtml(_card_html(answer, details))
    # A long plan is scaled down to fit, which leaves room for longer lines.
    for width in range(_WIDTH + 10, 2 * _WIDTH, 50):
        document.setTextWidth(width)
        if document.size().height() <= _PAGE_SHAPE * width:
            break
    return document


def paint_card(page: QPagedPaintDevice, answer: Answer, details: PlanDetails) -> None:
    document = card_document(answer, details)
    size = document.size()
    context = QAbstractTextDocumentLayout.PaintContext()
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.Text, QColor(LIGHT.text))
    context.palette, context.clip = palette, QRectF(0, 0, size.width(), size.height())
    with QPainter(page) as painter:
        scale = min(page.width() / size.width(), page.height() / size.height())
        painter.scale(scale, scale)
        document.documentLayout().draw(painter, context)


def _card_html(answer: Answer, details: PlanDetails) -> str:
    markup, route, policy = Markup(answer, links=False), answer.route, answer.policy
    left = escape(answer.no_route.message) if answer.no_route else ""
    left += _headline("route", route.outcome) + markup.route(route) if route else ""
    right = _headline("policy", policy.outcome) + markup.policy() if policy.first.action else ""
    parts = [f"<h2>{escape(plan_text.title(answer))}</h2><p>{escape(plan_text.subtitle(answer))}"]
    if details.leave_by is not None:
        text = details_text.leave_by_text(markup, details.leave_by.route, details.confidence)
        sure = words.percent(details.confidence)
        parts.append(f"<br>For {sure} on a fixed route: {markup.sentence(text)}.")
    chart = (
        "<h4>Chance of having arrived</h4>"
        f'<p><img src="chart" width="{_WIDTH}" height="{_CHART_HEIGHT}"></p>'
    )
    parts += [
        f'</p><table width="100%"><tr><td width="50%" style="padding-right:20px">{left}</td>',
        f'<td width="50%">{right}</td></tr></table>',
        chart if policy.outcome.arrival.total else "",
        f"<p><small>{muted('<br>'.join(map(escape, answer.notes)))}</small></p>",
    ]
    return "".join(parts)


def _headline(kind: str, outcome: Outcome) -> str:
    title = escape(f"{PLAN_NAMES[kind]}: {wording.headline(outcome)}")
    details = escape("; ".join(wording.details(outcome)))
    return (
        f'<h3 style="margin-bottom:0; color:{getattr(LIGHT, kind)}">{title}</h3>'
        f'<p style="margin-top:0">{muted(details)}</p>'
    )
