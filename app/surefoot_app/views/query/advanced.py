"""The Advanced dialog, which chooses the search method and the utility function."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLayout, QWidget

from surefoot.model import words
from surefoot.model.clock import MINUTE
from surefoot.model.utility_functions import RiskAverse, UtilityCurve
from surefoot.runtime.errors import InputError
from surefoot_app.document.planning import Planning
from surefoot_app.views.query.curve_editor import CurveEditor
from surefoot_app.widgets.fields import NumberField
from surefoot_app.widgets.text import Refusal, plain_label

_METHODS = {
    "guided": "Guided: stochastic A* (§8), exact and fast",
    "dominance": "PFS-Dominance (§4)",
    "exhaustive": "Exhaustive: no pruning (§5.3)",
    "expected": "Pruning by expected value (§2)",
    "hall": "Hall’s enumeration (§7)",
}
_TESTS = {"exact": "Exact, on the CDFs", "slices": "By slices (§5.2)"}
_GOALS = {
    type(None): "The deadline; without one, the mean arrival",
    RiskAverse: "A risk-averse exponential utility",
    UtilityCurve: "A utility curve that I draw",
}
_TOLERANCE = 15.0


class AdvancedDialog(QDialog):
    """A dialog that is not modal, so that the answer follows each change."""

    def __init__(self, planning: Planning, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Advanced")
        self._planning = planning
        self.method, self.test, self.goal = QComboBox(), QComboBox(), QComboBox()
        for box, names in ((self.method, _METHODS), (self.test, _TESTS), (self.goal, _GOALS)):
            box.addItems(list(names.values()))
        self.method.activated.connect(self._choose_method)
        self.test.activated.connect(self._choose_method)
        self.goal.activated.connect(self._choose_goal)
        self.time_limit = NumberField("Time limit in seconds", self._set_time_limit)
        self.tolerance = NumberField(
            "Risk tolerance in minutes", lambda n: planning.ask(utility=RiskAverse(n))
        )
        self.tolerance.setToolTip(
            "Each further so many minutes hurt 2.7 times as much as those before."
        )
        self.curve = CurveEditor()
        self.curve.setFixedSize(460, 190)
        self.curve.edited.connect(self._set_curve)
        self._how = plain_label(
            "Drag a point. Double-click adds one, right-click removes one.", muted=True
        )
        self.refusal, self.report = Refusal(), plain_label(muted=True, wrap=True)
        for source in (self.time_limit, self.tolerance, self.curve):
            source.refused.connect(self.refusal.say)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.close)

        self._form = form = QFormLayout(self)
        form.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        form.addRow("&Method", self.method)
        form.addRow("&Dominance test", self.test)
        form.addRow("Time &limit (s)", self.time_limit)
        form.addRow("&Plan for", self.goal)
        form.addRow("&Risk tolerance (min)", self.tolerance)
        for widget in (self.curve, self._how, self.refusal, self.report, buttons):
            form.addRow(widget)
        buttons.buttons()[0].setProperty("autoDefault", False)  # Enter commits a field instead
        planning.asked.connect(self._refresh)
        planning.answered.connect(self._refresh)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the dialog on the screen when it grows downward to show the curve."""
        super().resizeEvent(event)
        below = self.frameGeometry().bottom() - self.screen().availableGeometry().bottom()
        if self.isVisible() and below > 0:
            self.move(self.x(), self.y() - below)

    def _refresh(self) -> None:
        question, answer = self._planning.question, self._planning.answer
        utility = question.utility
        self.method.setCurrentText(_METHODS[question.method])
        self.test.setCurrentText(_TESTS[question.dominance_test])
        self.goal.setCurrentText(_GOALS[type(utility)])
        self.time_limit.show_value(question.time_limit)
        self._form.setRowVisible(self.test, question.method == "dominance")
        self._form.setRowVisible(self.tolerance, isinstance(utility, RiskAverse))
        for widget in (self.curve, self._how):
            self._form.setRowVisible(widget, isinstance(utility, UtilityCurve))
        if isinstance(utility, RiskAverse):
            self.tolerance.show_value(utility.tolerance)
        elif utility is not None:
            self.curve.show_curve(utility)
        lines = [self._planning.message]
        if answer is not None:
            generated, expanded, _ = answer.stats
            proven = (
                "; the route is proven the best" if answer.route and answer.route.optimal else ""
            )
            lines = [
                f"{words.counted(generated, 'path')} generated, {expanded:,} expanded{proven}."
            ]
            if answer.route and (worth := answer.route.outcome.utility) is not None:
                adapting = answer.policy.outcome.utility
                lines.append(f"Expected utility: route {worth:.4g}, policy {adapting:.4g}.")
        self.report.setText(
            "\n".join([*lines, "For a hybrid plan, right-click stops and choose Adapt here."])
        )

    def _choose_method(self) -> None:
        method, test = (
            list(_METHODS)[self.method.currentIndex()],
            list(_TESTS)[self.test.currentIndex()],
        )
        self._planning.ask(method=method, dominance_test=test)

    def _choose_goal(self, index: int) -> None:
        question, answer = self._planning.question, self._planning.answer
        usual = (answer and answer.policy.outcome.usual) or question.depart + 30 * MINUTE
        start = question.deadline or int(usual // MINUTE * MINUTE)
        utility = (
            None,
            RiskAverse(_TOLERANCE),
            UtilityCurve([(start, 1), (start + 20 * MINUTE, 0)]),
        )[index]
        if type(utility) is not type(question.utility):
            self.refusal.say()
            self._planning.ask(utility=utility)

    def _set_curve(self, curve: UtilityCurve) -> None:
        self._planning.ask(utility=curve)

    def _set_time_limit(self, seconds: float) -> None:
        if seconds <= 0:
            raise InputError("The time limit must be more than 0 seconds.")
        self._planning.ask(time_limit=seconds)
