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

from surefoot.analysis import extras_text, plan_text, wording
from surefoot.analysis.curves import curves_of
from surefoot.analysis.extras import PLAN_NAMES, Extras
from surefoot.analysis.planner import Answer
from surefoot.analysis.results import Outcome
from surefoot_app.results.arrival_chart import ArrivalChart
from surefoot_app.results.markup import Markup, muted
from surefoot_app.widgets.theme import LIGHT, theme

_WIDTH = 700  # of the layout, which is then scaled to the page
_CHART_HEIGHT = 230
_PAGE_SHAPE = 1.49  # height over width, within the margins of A4


def card_pdf(answer: Answer, extras: Extras) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(plan_text.title(answer))
    writer.setCreator("Surefoot")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    set_margins(writer)
    paint_card(writer, answer, extras)
    return bytes(buffer.data().data())


def set_margins(page: QPagedPaintDevice) -> None:
    page.setPageMargins(QMarginsF(16, 16, 16, 16), QPageLayout.Unit.Millimeter)


def card_document(answer: Answer, extras: Extras) -> QTextDocument:
    document = QTextDocument()
    with theme().pretending(LIGHT):
        chart = ArrivalChart()
        chart.resize(_WIDTH, _CHART_HEIGHT)
        # Left to itself the axis widens only on screen, and would leave out its widest label.
        chart.plot_item.getAxis("left").setWidth(
            chart.fontMetrics().horizontalAdvance("100 %") + 12
        )
        chart.show_curves(curves_of(answer, Extras()), Extras(), answer.setting.deadline)
        chart.grab()  # lays it out
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("chart"), chart.image())
        chart.deleteLater()
        document.setHtml(_card_html(answer, extras))
    # A long plan is scaled down to fit, which leaves room for longer lines.
    for width in range(_WIDTH + 10, 2 * _WIDTH, 50):
        document.setTextWidth(width)
        if document.size().height() <= _PAGE_SHAPE * width:
            break
    return document


def paint_card(page: QPagedPaintDevice, answer: Answer, extras: Extras) -> None:
    document = card_document(answer, extras)
    size = document.size()
    context = QAbstractTextDocumentLayout.PaintContext()
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.Text, QColor(LIGHT.text))
    context.palette, context.clip = palette, QRectF(0, 0, size.width(), size.height())
    with QPainter(page) as painter:
        scale = min(page.width() / size.width(), page.height() / size.height())
        painter.scale(scale, scale)
        document.documentLayout().draw(painter, context)


def _card_html(answer: Answer, extras: Extras) -> str:
    markup, route, policy = Markup(answer, links=False), answer.route, answer.policy
    left = escape(answer.no_route.message) if answer.no_route else ""
    left += _headline("route", route.outcome) + markup.route(route) if route else ""
    right = _headline("policy", policy.outcome) + markup.policy() if policy.first.action else ""
    parts = [f"<h2>{escape(plan_text.title(answer))}</h2><p>{escape(plan_text.subtitle(answer))}"]
    if extras.leave_by is not None:
        text = extras_text.leave_by_text(markup, extras.leave_by.route, extras.confidence)
        sure = wording.percent(extras.confidence)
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
