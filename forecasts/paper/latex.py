"""`model.tex`: a fit's equations, parameters, R0 and disease-free equilibrium, as a document to copy from."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set

from data.basics.messages import _
from estimators.definition import Model
from estimators.ode.formulas import Formulas, formulas_of, symbols_of, total_symbol
from estimators.results import DERIVED
from forecasts.paper.fit_tables import parameter_table
from forecasts.paper.material import Material
from forecasts.report.plots.style import Say
from forecasts.wording.output_words import term

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,booktabs,longtable}
\allowdisplaybreaks
\begin{document}"""
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " "},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}


def _text(text: str) -> str:
    """Escape the characters that LaTeX would take for commands."""
    return text.translate(str.maketrans(_SPECIAL))


def _word(word: str) -> str:
    """Return a Greek letter's command, a single letter, or else a word in italics."""
    letter = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(word, "") if len(word) == 1 else "")
    if letter:
        word = (letter[2].lower() if letter[1] == "SMALL" else letter[2].title()).replace("amda", "ambda")
    if word.lower() in greek_letters_set and word[1:].islower():
        return sympy.latex(sympy.Symbol(word))
    return word if len(word) == 1 or word.isdecimal() else rf"\mathit{{{_text(word)}}}"


def symbol_text(name: str) -> str:
    """Return a name in LaTeX: `beta1` and `beta_h` get a subscript, and `S_dfe` a star."""
    if name.endswith("_dfe"):
        return symbol_text(name.removesuffix("_dfe")) + "^{*}"
    if parts := re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_(\w{1,3}))", name):
        return f"{_word(parts[1])}_{{{_word(parts[2] or parts[3])}}}"
    return _word(name)


class _Printer(LatexPrinter):
    """Prints formulas as LaTeX, without the first character of each symbol's name, which only sorts it."""

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return symbol_text(symbol.name[1:])

    def _as_ordered_terms(self, expression: Any, order: str | None = None) -> list[Any]:
        return sorted(super()._as_ordered_terms(expression, order), key=lambda term: term.could_extract_minus_sign())


def _formula(model: Model, expression: Any) -> str:
    """Write it as a paper would: parameters before compartments, each in the model's order, and gains before losses."""
    names = [*model.parameters, total_symbol(model).name, *model.compartments]
    sortable = {
        symbol: sympy.Symbol(chr(ord("A") + names.index(symbol.name.removesuffix("_dfe"))) + symbol.name)
        for symbol in expression.free_symbols
    }
    return _Printer({"mul_symbol": r"\,"}).doprint(expression.xreplace(sortable))


def _aligned(pairs: Iterable[tuple[str, str]]) -> str:
    lines = " \\\\\n".join(f"  {left} &= {right}" for left, right in pairs)
    return f"\\begin{{align}}\n{lines}\n\\end{{align}}"


def _equations(model: Model) -> str:
    """Return a model's equations in LaTeX. The sum of all compartments, where it occurs, is written as N."""
    state, parameters = symbols_of(model)
    change = model.flows(state, parameters).change
    total = total_symbol(model)
    rates = [sympy.sympify(change[name]).xreplace({sum(state): total}) for name in model.compartments]
    pairs = [
        (rf"\frac{{d{symbol_text(name)}}}{{dt}}", _formula(model, rate))
        for name, rate in zip(model.compartments, rates, strict=True)
    ]
    if any(rate.has(total) for rate in rates):
        pairs.append((symbol_text(total.name), " + ".join(map(symbol_text, model.compartments))))
    return _aligned(pairs)


def _number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return ""
    if 1e3 <= abs(value) < 1e10:
        return f"{value:,.0f}".replace(",", r"\,")
    mantissa, _e, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def _interval(lower: float, upper: float) -> str:
    """Write an interval with as many digits as tell its ends apart."""
    if not lower < upper:
        return ""
    digits = next((digits for digits in range(4, 10) if f"{lower:.{digits - 1}g}" != f"{upper:.{digits - 1}g}"), 10)
    return f"${_number(lower, digits)}$--${_number(upper, digits)}$"


def _is_flagged(note: str) -> bool:
    return bool(note) and not note.startswith(DERIVED)


def _parameter_rows(model: Model, table: pd.DataFrame, say: Say) -> Iterator[list[str]]:
    yield [say(heading) for heading in (_("Parameter"), _("Unit"), _("Value"), _("90% interval"), _("Source"))]
    for row in table.itertuples():
        name = row.parameter.removesuffix("(0)")
        meaning = say(model.parameters[name].meaning) if name in model.parameters else ""
        symbol = f"${symbol_text(name)}{row.parameter.removeprefix(name)}$"
        yield [
            f"{symbol}, {_text(meaning)}" if meaning else symbol,
            _text(say(term(row.unit))),
            f"${_number(row.value)}$",
            _interval(row.lower, row.upper),
            _text(say(term(row.source))) + (r"$^\dagger$" if _is_flagged(row.note) else ""),
        ]


def _parameters(material: Material, say: Say) -> Iterator[str]:
    table = parameter_table(material)
    headings, *rows = _parameter_rows(material.model, table, say)
    yield r"{\small"
    yield r"\begin{longtable}{p{4.4cm}p{3.2cm}rcl}"
    yield r"\toprule"
    yield " & ".join(map(_text, headings)) + r" \\ \midrule"
    yield from (" & ".join(row) + r" \\" for row in rows)
    yield r"\bottomrule"
    yield r"\end{longtable}}"
    for row, (symbol, *_cells) in zip(table.itertuples(), rows, strict=True):
        if _is_flagged(row.note):
            yield rf"\noindent $^\dagger$ {symbol}: {_text(say(term(row.note)))}.\par"


def _threshold(material: Material, formulas: Formulas | None, say: Say) -> Iterator[str]:
    r0 = material.thresholds.r0
    if math.isnan(r0.value):
        yield _text(say(_("R0 is not defined at these values.")))
        return
    pairs = []
    if not (formulas and formulas.r0):
        yield _text(say(_("No formula for R0 was found within a few seconds.")))
    elif len(formulas.r0) == 1:
        pairs.append((r"\mathcal{R}_0", _formula(material.model, formulas.r0[0])))
    else:
        pairs += [
            (rf"\mathcal{{R}}_{{0,{at}}}", _formula(material.model, formula))
            for at, formula in enumerate(formulas.r0, 1)
        ]
        pairs.append((r"\mathcal{R}_0", r"\max_k \mathcal{R}_{0,k}"))
    yield _aligned([*pairs, ("" if pairs else r"\mathcal{R}_0", _number(r0.value))])
    if interval := _interval(r0.lower, r0.upper):
        label = say(_("90% interval"))
        yield f"{_text(label)}: {interval}."


def _equilibrium(model: Model, formulas: Formulas, say: Say) -> Iterator[str]:
    yield _section(_("Disease-free equilibrium"), say)
    if model.in_shares:
        yield _text(say(_("The population's size keeps changing, so these are its shares.")))
    values = {name: formulas.disease_free.get(name, sympy.S.Zero) for name in model.compartments}
    yield _aligned((symbol_text(f"{name}_dfe"), _formula(model, formula)) for name, formula in values.items())
    if any(formula.has(total_symbol(model)) for formula in values.values()):
        meaning = say(_("the number of people"))
        yield f"${symbol_text(total_symbol(model).name)}$: {_text(meaning)}."


def _section(heading: str, say: Say) -> str:
    return f"\n\\section*{{{_text(say(heading))}}}"


def document(material: Material, heading: str, say: Say) -> str:
    model = material.model
    formulas = formulas_of(model, material.values)
    parts = [
        _PREAMBLE,
        _section(model.title, say),
        _equations(model),
        _section(_("Parameters"), say),
        _text(say(heading)),
        *_parameters(material, say),
        *(f"\\noindent {_text(say(doubt))}\\par" for doubt in material.fit.doubts),
        _section(_("Reproduction number"), say),
        *_threshold(material, formulas, say),
        *(_equilibrium(model, formulas, say) if formulas else ()),
        r"\end{document}",
    ]
    return "\n".join(parts) + "\n"
