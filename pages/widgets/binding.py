"""Widgets that show a value of the visit, which outlives pages as widgets do not."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def bound_to(name: str, value: object, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """The key and callback for a widget. The caller must also give it ``value`` as its default.

    A widget that disagrees with the visit is replaced by a new one. Setting its session state would not do: that is
    sent once, and a browser that is still loading the widget misses it and reports the default as the user's choice.
    """
    editions = st.session_state.setdefault("widget_editions", {})
    if st.session_state.get(f"{name}_{editions.setdefault(name, 0)}", value) != value:
        editions[name] += 1
    key = f"{name}_{editions[name]}"
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}
