"""The three kinds of work that a window serves. All share its document and its question."""

from enum import Enum


class Mode(Enum):
    TRAVEL = "Travel"
    EDIT = "Edit"
    ANALYSE = "Analyse"
