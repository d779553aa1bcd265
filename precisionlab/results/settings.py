"""A method's settings as plain data."""

from typing import Any

from precisionlab.methods import METHODS, Settings


def stored_settings(method: str, settings: Settings) -> dict[str, Any]:
    """A value of a type of the method's own is kept as the text that the method reads back."""
    own = {name for name, value in settings.items() if type(value).__module__.startswith("precisionlab.methods.")}
    texts = sorted(own) if method in METHODS else []
    return {"values": {name: str(x) if name in texts else x for name, x in settings.items()}, "texts": texts}


def restored_settings(method: str, stored: dict[str, Any]) -> dict[str, Any]:
    texts = {name: stored["values"][name] for name in stored["texts"]}
    return stored["values"] | (METHODS[method].read_settings(texts) if texts else {})
