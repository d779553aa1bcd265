"""The base of every problem."""

from typing import ClassVar

from precisionlab.calls import Checked
from precisionlab.problems.node import Node


class Problem(Checked, Node):
    """An immutable, hashable value whose text parses back to it."""

    name: ClassVar[str]
    bounds: ClassVar[tuple[int | None, int | None]] = (None, None)
    """The range that any right answer lies in. A method's value outside it is `impossible`."""
    is_complex = False

    def _callee(self) -> str:
        return self.name
