"""Rankings as formulas, which are parsed and never executed.

    sum     = product { ("+" | "-") product }
    product = factor { ("*" | "/") factor }
    factor  = number | term | ("+" | "-") factor | "(" sum ")"
    term    = name | average "(" name ")"

A ranking's name is a formula of one term. Undefined values are NaN, and so is a division by zero.
"""

import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np

from scoring.core.problems import quoted, shortened
from scoring.core.vocabulary import VOCABULARIES, measure_of

LONGEST_FORMULA = 300
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z_][\w.]*)|(?P<sign>\S)|(?P<end>\Z)",
    re.ASCII,
)
_AVERAGES = {average for each in VOCABULARIES.values() for average in each.averages}
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}


class Term(NamedTuple):
    """A measure's name in a formula, and the `average` taken of it, which is empty if it is pooled."""

    name: str
    average: str = ""

    def __str__(self) -> str:
        return f"{self.average}({self.name})" if self.average else self.name


class _Operation(NamedTuple):
    sign: str
    left: "_Node"
    right: "_Node"


_Node = float | Term | _Operation


class Formula(NamedTuple):
    """A parsed ranking: its tree of operations, and its distinct `terms` in the order first written."""

    root: _Node
    terms: tuple[Term, ...]

    @property
    def lone_term(self) -> Term | None:
        return self.root if isinstance(self.root, Term) else None

    def value(self, of: Callable[[Term], Any]) -> Any:
        """Evaluate the formula. `of` gives each term's value, as a number or an array."""
        if isinstance(self.root, Term):
            return of(self.root)
        with np.errstate(all="ignore"):
            return _value(self.root, {term: of(term) for term in self.terms})

    @property
    def possible(self) -> tuple[float, float]:
        """A lower and an upper bound on the formula's value."""
        return _bounds(self.root)


@lru_cache(maxsize=1024)
def parse(text: str, task: str | None = None) -> Formula:
    """Parse a ranking, or raise a `ValueError` that says where. With a `task`, allow only its terms."""
    if len(text) > LONGEST_FORMULA:
        raise ValueError(f"a formula has at most {LONGEST_FORMULA} characters, and this has {len(text):,}")
    return _Parser(text, task).formula()


def _value(node: _Node, values: dict[Term, Any]) -> Any:
    if not isinstance(node, _Operation):
        return values[node] if isinstance(node, Term) else node
    left, right = _value(node.left, values), _value(node.right, values)
    result = np.divide(left, right) if node.sign == "/" else _OPERATIONS[node.sign](left, right)
    return np.where(np.isfinite(result), result, np.nan)


def _bounds(node: _Node) -> tuple[float, float]:
    if not isinstance(node, _Operation):
        return measure_of(node.name).possible if isinstance(node, Term) else (node, node)
    (a, b), (c, d) = _bounds(node.left), _bounds(node.right)
    if node.sign in "+-":
        return (a + c, b + d) if node.sign == "+" else (a - d, b - c)
    if node.sign == "/":
        if c < 0 <= d or d == 0:
            return -math.inf, math.inf
        c, d = 1 / d, 1 / c if c else math.inf
    corners = [x * y if x and y else 0.0 for x in (a, b) for y in (c, d)]
    return min(corners), max(corners)


class _Parser:
    def __init__(self, text: str, task: str | None) -> None:
        self.text, self.task = text, task
        self.tokens = _TOKEN.finditer(text)
        self.next = next(self.tokens)
        self.terms: dict[Term, None] = {}

    def formula(self) -> Formula:
        root = self.sum()
        if self.next.lastgroup != "end":
            self.expected("one of + - * /")
        if not self.terms:
            self.refuse(0, "it has no term, so every entry would score the same")
        return Formula(root, tuple(self.terms))

    def sum(self) -> _Node:
        node = self.product()
        while self.next[0] in ("+", "-"):
            node = _Operation(self.take()[0], node, self.product())
        return node

    def product(self) -> _Node:
        node = self.factor()
        while self.next[0] in ("*", "/"):
            node = _Operation(self.take()[0], node, self.factor())
        return node

    def factor(self) -> _Node:
        if self.next[0] in ("+", "-"):
            return _Operation(self.take()[0], 0.0, self.factor())
        if self.next[0] == "(":
            self.take()
            return self.closed(self.sum())
        if self.next.lastgroup == "number":
            if not math.isfinite(float(self.next[0])):
                self.refuse(self.next.start(), "the number is too large")
            return float(self.take()[0])
        term = self.term()
        self.terms[term] = None
        return term

    def term(self) -> Term:
        if self.next.lastgroup != "name":
            self.expected("a number or a term")
        word = self.take()
        if self.next[0] != "(":
            if word[0] in _AVERAGES:
                self.expected("a term in brackets")
            return Term(self.known_term(word))
        if self.task:
            self.known(word, VOCABULARIES[self.task].averages, "average")
        self.take()
        if self.next.lastgroup != "name" or self.next[0] in _AVERAGES:
            self.expected("a metric and measure")
        inner = self.take()
        if ".mean_" in self.known_term(inner):
            self.refuse(inner.start(), f"this is a mean already. Write {inner[0].replace('.mean_', '.')}")
        term = Term(inner[0], word[0])
        self.closed(term)
        return term

    def closed(self, node: _Node) -> _Node:
        if self.next[0] != ")":
            self.expected("a closing bracket")
        self.take()
        return node

    def take(self) -> re.Match[str]:
        taken, self.next = self.next, next(self.tokens)
        return taken

    def known_term(self, word: re.Match[str]) -> str:
        if self.task:
            for task, other in VOCABULARIES.items():
                if task != self.task and word[0] in other.rankings:
                    self.refuse(word.start(), f"{word[0]} is a term of the task {task}, not of {self.task}")
            own = VOCABULARIES[self.task]
            self.known(word, (*own.rankings, *own.others), "term")
        return word[0]

    def known(self, word: re.Match[str], names: tuple[str, ...], kind: str) -> None:
        if word[0] not in names:
            from difflib import get_close_matches

            nearest = get_close_matches(word[0].lower(), names, n=1, cutoff=0)
            hint = f". The nearest is '{nearest[0]}'" if nearest else ""
            self.refuse(word.start(), f"there is no {kind} {quoted(word[0])}{hint}")

    def expected(self, what: str) -> NoReturn:
        found = quoted(self.next[0]) if self.next[0] else "the end"
        self.refuse(self.next.start(), f"expected {what}, but found {found}")

    def refuse(self, at: int, fault: str) -> NoReturn:
        text = shortened(self.text, LONGEST_FORMULA)
        raise ValueError(f"cannot rank by '{text}': at character {at + 1}, {fault}")
