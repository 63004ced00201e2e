"""Numbers as spreadsheets write them: decimal commas, grouped thousands, percentages."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from cutwatch_agent.model.amounts import NUMBER, parse_amount
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import quote

MARKS = {"point": ".", "comma": ","}

_SPACERS = " '\u00a0\u202f\u2009\u2019"
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9][0-9]{{0,2}}(?:(?:[{other}{_SPACERS}][0-9]{{3}})+"
        rf"|(?:{re.escape(other)}[0-9]{{2}})+{re.escape(other)}[0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)


def plain(text: str, mark: str) -> str | None:
    """`text` with a decimal point and no grouping, or None if it is no number with this mark."""
    text = text.replace("\u2212", "-")
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[{other}{_SPACERS}]", "", text)
    if other in text:
        return None
    text = text.replace(mark, ".")
    return text if NUMBER.fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether `text` was meant as a number, if perhaps not a usable one."""
    if NUMBER.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        return True
    text = text.removesuffix("%").rstrip()
    return text[-1:].isdigit() and bool(plain(text, ".") or plain(text, ","))


def evident_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first text that can be read in only one way."""
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark in ".," if plain(text.rstrip("% "), mark)]
            if len(marks) == 1:
                return marks[0]
    return None


class Notation:
    """Reads one column's numbers. The first number that shows its decimal mark settles it."""

    def __init__(self, mark: str | None, usual: str = ".") -> None:
        self.mark = mark
        self._usual = usual  # Taken for the decimal mark in 1,234 or 1.234; the other is in doubt.

    def settle(self, texts: Sequence[str]) -> None:
        self.mark = self.mark or evident_mark(texts)
        if self.mark is None and self._usual in "".join(texts):
            self.mark = self._usual

    def with_points(self, texts: Sequence[str]) -> Sequence[str]:
        """Rewrites the texts so that the usual ones take the fast path of `Amounts.parse`."""
        self.settle(texts)
        if (self.mark or self._usual) == ".":
            return texts
        return [_swap_marks(text) for text in texts]

    def parse(self, text: str) -> Decimal:
        """The value of one text from `with_points`."""
        number = text.removesuffix("%").rstrip()
        value = plain(number, ".")
        written = text if (self.mark or self._usual) == "." else _swap_marks(text)
        if value is None:
            if plain(number, ","):
                raise InputError(f"{quote(written)} has another decimal mark than earlier numbers")
            return parse_amount(written)
        if self.mark is None and "," in number:
            raise InputError(
                f"{quote(written)} may have decimals or thousands. "
                "Name the decimal mark: write cap:comma or cap:point in --columns"
            )
        return parse_amount(value) if number == text else parse_amount(value).scaleb(-2)


def _swap_marks(text: str) -> str:
    return text.replace(".", "\0").replace(",", ".").replace("\0", ",")
