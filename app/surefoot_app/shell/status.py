"""The status bar, which shows messages, the workers' progress and a Cancel button."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from surefoot_app.widgets.text import plain_label
from surefoot_app.workers.worker import Workers

_QUIET_MS = 150  # work that is over sooner would only flicker
_MESSAGE_MS = 8000
_STEPS = 1000


class StatusBar(QStatusBar):
    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers
        self.stage = plain_label()
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumSize(160, 12)
        self.bar.setAccessibleName("Progress")
        self.cancel = QToolButton()
        self.cancel.setText("Cancel")
        self.cancel.clicked.connect(workers.cancel)
        for widget in (self.stage, self.bar, self.cancel):
            self.addPermanentWidget(widget)
        self.setFixedHeight(self.cancel.sizeHint().height() + 4)
        self._timer = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._timer.timeout.connect(self._show)
        workers.changed.connect(self._follow)
        self._show()

    def tell(self, message: str) -> None:
        self.showMessage(message, _MESSAGE_MS)

    def _follow(self) -> None:
        if not self.bar.isHidden() or not self._workers.showing():
            self._timer.stop()
            self._show()
        elif not self._timer.isActive():
            self._timer.start()

    def _show(self) -> None:
        busy = self._workers.showing()
        for widget in (self.stage, self.bar, self.cancel):
            widget.setVisible(bool(busy))
        if busy:
            fraction = busy[-1].fraction
            self.stage.setText(f"{busy[-1].stage or 'Working'}…")
            self.bar.setRange(0, 0 if fraction is None else _STEPS)
            self.bar.setValue(round(_STEPS * (fraction or 0)))
