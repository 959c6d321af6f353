"""Dates as people type them, in several locales."""

import datetime as dt

import pytest
from PySide6.QtCore import QDate, QLocale

from surefoot.model.words import long_date
from surefoot.runtime.errors import InputError
from surefoot_app.views.query.typed_dates import read_date

TODAY = dt.date(2026, 12, 20)  # a Sunday
LOCALES = ("en_US", "en_GB", "de_DE", "fr_FR", "es_ES", "pt_BR", "lt_LT", "hu_HU", "ja_JP", "ru_RU")


def read(text, locale="en_GB", near=TODAY):
    return read_date(text, TODAY, near, QLocale(locale)).isoformat()


@pytest.mark.parametrize(
    ("locale", "text", "date"),
    [
        ("en_GB", "Tomorrow", "2026-12-21"),
        ("en_GB", "fri", "2026-12-25"),
        ("en_GB", "sunday", "2026-12-20"),
        ("en_GB", "3/4/27", "2027-04-03"),
        ("en_US", "3/4/27", "2027-03-04"),
        ("en_US", "24/12", "2026-12-24"),
        ("en_US", "Jan 2nd", "2027-01-02"),
        ("en_US", "Sept 5, 2026", "2026-09-05"),
        ("en_GB", "20260820", "2026-08-20"),
        ("de_DE", "3.1.", "2027-01-03"),
        ("de_DE", "3. März", "2027-03-03"),
        ("de_DE", "Freitag", "2026-12-25"),
        ("fr_FR", "1er fevrier", "2027-02-01"),
        ("lt_LT", "01-03", "2027-01-03"),
        ("lt_LT", "24.12.2026", "2026-12-24"),
    ],
)
def test_a_typed_date_is_read(locale, text, date):
    assert read(text, locale) == date


@pytest.mark.parametrize("locale", LOCALES)
def test_a_locales_own_forms_and_surefoots_read_back(locale):
    own = QLocale(locale)
    for month in range(1, 13):
        day = dt.date(2027, month, 5)
        forms = (QLocale.FormatType.ShortFormat, QLocale.FormatType.LongFormat)
        texts = [own.toString(QDate(2027, month, 5), form) for form in forms]
        for text in (*texts, long_date(day), day.isoformat()):
            assert read(text, locale) == day.isoformat(), text


def test_a_date_without_a_year_falls_within_an_old_timetable():
    assert read("3 July", near=dt.date(2014, 6, 10)) == "2014-07-03"


@pytest.mark.parametrize("text", ["31/2", "soon", "12", "1/2/3/4", "0000-00-00", "9" * 5000, "²/³"])
def test_other_text_is_refused_in_words(text):
    with pytest.raises(InputError, match="is not a date"):
        read(text)
