"""The windows before diagnosis, in words."""

from collections.abc import Sequence

from hccscreen.biomarker.settings import Window


def describe_window(window: Window) -> str:
    if window.earliest_months is not None:
        return f"{window.latest_months:g} to {window.earliest_months:g} months before diagnosis"
    return f"{window.latest_months:g} or more months" if window.latest_months else "any time before diagnosis"


def windows_note(windows: Sequence[Window]) -> str:
    described = [f"{window.name}, {describe_window(window).removesuffix(' before diagnosis')}" for window in windows]
    return f"Windows, before diagnosis: {'; '.join(described)}."
