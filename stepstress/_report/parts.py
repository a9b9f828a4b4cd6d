"""The report's sections, as HTML."""

import hashlib
import platform
from collections.abc import Mapping
from html import escape
from importlib.metadata import version

import pandas as pd
from IPython.display import HTML

from .._analysis import Analysis
from .._display import facts, html_table
from .._errors import collect_warnings
from .._request import Request
from .._version import __version__


def _section(*parts: str | pd.DataFrame) -> HTML:
    return HTML("".join(f"<p>{escape(p)}</p>" if isinstance(p, str) else html_table(p, 5) for p in parts))


def data(request: Request, analysis: Analysis) -> HTML:
    title, steps = analysis.fit.data._shown()
    schedules = request.profile if isinstance(request.profile, Mapping) else {"": request.profile}
    ends = [
        f"The test{name and ' on schedule '}{name} was set to end at {p.end:g}."
        for name, p in schedules.items()
        if p and p.end
    ]
    return _section(" ".join([f"{title}.", *ends, *analysis.fit.data.notes]), steps)


def model(request: Request, analysis: Analysis) -> HTML:
    with collect_warnings() as notes:
        table = analysis._parameters
    return _section(f"{analysis.fit._shown()[0]}. The limits here are by profile likelihood.", table, *notes)


def checks(request: Request, analysis: Analysis) -> HTML:
    return _section(analysis.checks(seed=request.options["seed"]), analysis.distributions())


def inputs(request: Request, analysis: Analysis) -> HTML:
    content = request.content.encode() if isinstance(request.content, str) else request.content
    rows = {"data": request.name, "SHA-256": hashlib.sha256(content).hexdigest()}
    rows |= {name: str(value) for name, value in request.options.items() if value is not None}
    rows |= {"formula": analysis.fit.model.formula, "stepstress": __version__, "Python": platform.python_version()}
    rows |= {name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic")}
    return HTML(f"{html_table(facts(rows))}<p>The same result in Python:</p><pre>{escape(request.code())}</pre>")
