"""The folders where the app keeps its files. SUREFOOT_HOME moves them all, with the settings."""

import os
from pathlib import Path

import platformdirs


def chosen_home() -> Path | None:
    return Path(home) if (home := os.environ.get("SUREFOOT_HOME")) else None


def data_folder(name: str) -> Path:
    return (chosen_home() or platformdirs.user_data_path("surefoot", appauthor=False)) / name


def cache_folder(name: str) -> Path:
    return (chosen_home() or platformdirs.user_cache_path("surefoot")) / name
