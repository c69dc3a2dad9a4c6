"""Parse a formula into terms.

formulaic's parser would silently drop or merge some terms, such as x**2. This walks its syntax
tree, and refuses a formula that does not say what it seems to.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import Factor, OrderedSet, Term, Token

from tensorfe.inputs.formula.operands import Operand
from tensorfe.results.messages import warn

_PARSER = DefaultFormulaParser(include_intercept=False, feature_flags={"all"})
_EXAMPLES = "'y ~ x + C(deal)' or 'y ~ deal + [price ~ cost]'"


class Terms:
    """A formula's terms, checked, in the lists `outcome`, `regressors` and `instruments`.

    The instruments include the exogenous regressors, and are empty without [… ~ …]. A "." in the
    formula stands for `columns`, less the outcome's. `evaluate` is `Evaluator.factor`.
    """

    def __init__(
        self, formula: str, columns: Sequence[str], evaluate: Callable[[str, bool], Operand]
    ) -> None:
        self.formula, self.columns, self._evaluate = formula, columns, cache(evaluate)
        self.endogenous: list[Term] = []
        self.excluded: list[Term] = []
        self.lacks_constant = False
        try:
            tree = _PARSER.get_ast(formula) if isinstance(formula, str) else None
        except (FormulaicError, SyntaxError) as error:
            raise ValueError(
                f"The formula {formula!r} cannot be used: {str(error).splitlines()[0]} "
                "Put arithmetic inside I(…), and names with spaces inside backticks."
            ) from None
        if _symbol(tree) != "~" or len(tree.args) != 2:
            raise self._unexpected()
        left, right = tree.args
        if not _is_product(left):
            raise ValueError(
                f"The outcome of {formula!r} must be one expression. Put arithmetic inside I(…), "
                f"as in I({_text(left)}), and fit several outcomes one at a time."
            )
        self.outcome = list(self._expand(left, 0))
        self.regressors = _varying(self._expand(right, 0))
        self.instruments = _varying(self._expand(right, 1)) if self.endogenous else []
        if not self.regressors or not _varying(self.outcome):
            raise ValueError(f"The formula {formula!r} needs one numeric outcome and a regressor.")
        if self.lacks_constant:
            warn(
                f"Every estimator has a constant, or effects that absorb one, despite {formula!r}."
            )
        self._check_outcome()
        for term in dict.fromkeys(_varying(self.endogenous)):
            self._check_endogenous(term)

    def values(self, *terms: Term) -> dict[str, Operand]:
        """The value of each factor of these terms that is not a plain number, by its text."""
        return {
            factor.expr: self._evaluate(factor.expr, factor.eval_method.value == "lookup")
            for term in terms
            for factor in term.factors
            if factor.eval_method.value != "literal"
        }

    def _uses(self, terms: Iterable[Term], lags: bool = False) -> set[str]:
        """The variables that these terms use in the same period or, with `lags`, in any."""
        return {n for v in self.values(*terms).values() for n in (v.ever if lags else v.now)}

    def _unexpected(self) -> ValueError:
        """The refusal of a formula that has the wrong form altogether."""
        return ValueError(
            f"Expected a formula such as {_EXAMPLES}, not {self.formula!r}. The estimator adds "
            "the fixed effects, from `index`."
        )

    def _expand(self, node: Any, side: int) -> Any:
        """The terms under `node`, with the left or the right `side` of each [… ~ …]."""
        if isinstance(node, Token):
            return node.to_terms()
        symbol = _symbol(node)
        if symbol == ".":
            rest = [name for name in self.columns if name not in self._uses(self.outcome, True)]
            return OrderedSet(Term([Factor(name, eval_method="lookup")]) for name in rest)
        if symbol == "|" or (symbol == "~" and len(node.args) != 2):
            raise self._unexpected()
        parts = [self._expand(child, side) for child in node.args]
        if symbol == "~":
            self.endogenous += parts[0]
            self.excluded += parts[1]
            return parts[side]
        if symbol == "-":
            return self._without(node, parts[0] if len(parts) > 1 else [], parts[-1], side)
        if symbol != "+":
            self._check_product(node, *parts)
        try:
            return node.operator.to_terms(*parts)
        except FormulaicError:
            raise self._misread(node, "is no product of terms") from None

    def _without(self, node: Any, terms: Iterable[Term], removed: Iterable[Term], side: int) -> Any:
        """`terms` less those that a minus sign removes, which must be among them."""

        def key(term: Term) -> set[str]:  # as columns are matched without their case
            return {factor.expr.casefold() for factor in term.factors}

        self.lacks_constant |= "1" in map(str, removed)
        present, gone = list(map(key, terms)), list(map(key, _varying(removed)))
        if not side and any(term not in present for term in gone):
            raise self._misread(node, "would remove a term that is not there")
        return OrderedSet(term for term in terms if key(term) not in gone)

    def _check_product(self, node: Any, left: Any, right: Any) -> None:
        """Refuse a power, product or quotient that looks like arithmetic, but would not be."""
        if _symbol(node) in ("**", "^"):
            if len(left) == 1:
                raise self._misread(node, "would lose its power")
            return
        first, second = self.values(*left), self.values(*right)
        if any(not first[name].is_categorical for name in first.keys() & second.keys()):
            raise self._misread(node, "would lose a variable's product with itself")
        if _symbol(node) == "/" and not any(v.is_categorical for v in (first | second).values()):
            raise self._misread(node, "would nest one term in the other, and not divide")
        if _symbol(node) == "*" and not (first and second):
            raise self._misread(node, "would not scale the term")

    def _misread(self, node: Any, fault: str) -> ValueError:
        """The refusal of a part that would be misread, with its spelling as arithmetic."""
        if _symbol(node) == "-" and len(node.args) == 2:  # show only the nearest term
            text = f"{_text(node.args[0]).rpartition(' + ')[2]} - {_text(node.args[1], True)}"
        else:
            text = _text(node)
        return ValueError(
            f"In the formula {self.formula!r}, {text} {fault}. For arithmetic, write "
            f"I({text.replace('^', '**').replace(':', '*')})."
        )

    def _check_outcome(self) -> None:
        """Refuse a regressor that is made from the outcome, and warn of one that is partly so."""
        uses, others = self._uses(self.outcome), [*self.regressors, *self.instruments]
        for name, value in self.values(*others).items():
            if name in self.values(*self.outcome) or (uses and value.now == uses):
                raise ValueError(
                    f"{name!r} is made from the outcome of {self.formula!r}, so it cannot explain "
                    "it. Drop it, or use its lag."
                )
        if uses and uses <= self._uses(others):
            warn(
                f"In {self.formula!r}, the right side uses the outcome's own {sorted(uses)}, so "
                "it shares the outcome's errors. Drop or instrument the terms that do."
            )

    def _check_endogenous(self, term: Term) -> None:
        """Refuse an instrument that is made from this endogenous term, and warn of its lags."""
        uses, factors = self._uses([term]), set(self.values(term))
        for other in self.instruments:
            values = self.values(other)
            if factors <= set(values) or (uses and any(v.now == uses for v in values.values())):
                raise ValueError(
                    f"{str(term)!r} is endogenous in {self.formula!r}, but {str(other)!r} would be "
                    "an instrument. Put every term that has it inside the brackets, before the ~."
                )
        uses = self._uses([term], lags=True)
        if uses <= self._uses(self.instruments, lags=True):
            shared = [str(other) for other in self.instruments if uses & self._uses([other], True)]
            warn(
                f"{str(term)!r} is endogenous in {self.formula!r}, but {shared}, made from the "
                "same variables, count as strictly exogenous, which a lag of it is not. Unless "
                "they are, put them inside the brackets, before the ~."
            )


def _varying(terms: Iterable[Term]) -> list[Term]:
    """Without the constant, which every estimator brings."""
    constants = [t for t in terms if all(f.eval_method.value == "literal" for f in t.factors)]
    if odd := [str(term) for term in constants if str(term) != "1"]:
        raise ValueError(
            f"The formula cannot be used: {odd[0]} is no variable. Put arithmetic inside I(…), and "
            "odd names inside backticks."
        )
    return [term for term in terms if term not in constants]


def _symbol(node: Any) -> str:
    """A node's operator, or "" for a leaf."""
    return str(node.operator.symbol) if hasattr(node, "operator") else ""


def _is_product(node: Any) -> bool:
    """Whether a node is one term: a factor, or factors joined by colons."""
    return isinstance(node, Token) or (_symbol(node) == ":" and all(map(_is_product, node.args)))


def _text(node: Any, is_inner: bool = False) -> str:
    """A node written out again. A sum that `is_inner` to a product gets its brackets."""
    if isinstance(node, Token):
        return str(node.token)
    symbol = _symbol(node)
    is_sum = symbol in "+-"
    parts = [_text(child, not is_sum) for child in node.args]
    text = (
        (f" {symbol} " if is_sum else symbol).join(parts) if parts[1:] else symbol + "".join(parts)
    )
    return f"({text})" if is_inner and is_sum else text
