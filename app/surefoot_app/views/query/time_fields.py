"""The fields for a journey's time and date."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCalendarWidget, QLineEdit

from surefoot.model.clock import DAY, format_time, parse_typed_time
from surefoot.model.days import current_date, default_date
from surefoot.model.network import Network
from surefoot.model.words import long_date
from surefoot_app.views.query.typed_dates import read_date
from surefoot_app.widgets.buttons import make_action
from surefoot_app.widgets.fields import Field, TimeField

_DAY_MARK = re.compile(r"\s*\(?\+(\d)\)?$")


class ClockField(TimeField):
    """A time as a clock shows it, so that half past midnight of the next day is "00:30 (+1)"."""

    def __init__(self, name: str, accept: Callable[[Any], object], blank: str = "") -> None:
        super().__init__(name, accept, blank)
        self.textChanged.connect(self._fit)
        self.pop_up_refusals()
        self._fit()

    def read(self, text: str) -> int | None:
        if mark := _DAY_MARK.search(text):
            return parse_typed_time(text[: mark.start()]) + int(mark[1]) * DAY
        return super().read(text)

    def write(self, value: int) -> str:
        days, time = divmod(value, DAY)
        return format_time(time) + (f" (+{days})" if days else "")

    def _fit(self) -> None:
        texts = "00:00 pm", self.placeholderText(), self.text()[: len("00:00:00 (+1)")]
        self.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, texts)) + 14)


class DateField(Field):
    """A date that is typed, stepped with the arrow keys, or picked from a calendar."""

    def __init__(self, network: Callable[[], Network], accept: Callable[[Any], object]) -> None:
        super().__init__("Date", accept)
        self._network = network
        self.calendar: QCalendarWidget | None = None
        pick = make_action(self, "Calendar", self._show_calendar, None, "calendar-blank-outline")
        self.addAction(pick, QLineEdit.ActionPosition.TrailingPosition)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("Wed 28 May 2026") + 40)
        self.pop_up_refusals()

    def read(self, text: str) -> dt.date:
        network = self._network()
        today = current_date(network)
        usual = default_date(network) or today
        return read_date(text, today, usual, self.locale()) if text else usual

    def write(self, value: dt.date) -> str:
        days = (value - current_date(self._network())).days
        return {0: "Today", 1: "Tomorrow"}.get(days, long_date(value))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        steps = {key.Key_Up: 1, key.Key_Down: -1, key.Key_PageUp: 7, key.Key_PageDown: -7}
        if event.key() == key.Key_F4:
            self._show_calendar()
        elif (step := steps.get(key(event.key()))) and self.value is not None:
            self._enter(self.value + dt.timedelta(step))
        else:
            super().keyPressEvent(event)

    def _enter(self, day: dt.date) -> None:
        self.setText(day.isoformat())
        self.commit()

    def _show_calendar(self) -> None:
        if self.calendar is None:
            self.calendar = QCalendarWidget(self)
            self.calendar.setWindowFlag(Qt.WindowType.Popup)
            self.calendar.setAccessibleName("Calendar")
            self.calendar.setVerticalHeaderFormat(
                QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader
            )
            self.calendar.clicked.connect(self._take)
            self.calendar.activated.connect(self._take)
        if span := self._network().date_range:
            self.calendar.setDateRange(*(QDate(day.year, day.month, day.day) for day in span))
            self.calendar.setSelectedDate(QDate(self.value.year, self.value.month, self.value.day))
        self.calendar.adjustSize()
        corner = self.mapToGlobal(self.rect().bottomRight())
        self.calendar.move(corner.x() - self.calendar.width(), corner.y())
        self.calendar.show()
        self.calendar.setFocus()

    def _take(self, day: QDate) -> None:
        assert self.calendar is not None
        self.calendar.hide()
        self._enter(dt.date(day.year(), day.month(), day.day()))
