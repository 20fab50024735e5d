"""The parameters of an experiment, found among a notebook's variables, checked, and compared with the reference."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from dynadapt.errors import InputError
from dynadapt.study.running import parameters
from dynadapt.study.running.kernel import finding_parameters
from dynadapt.study.running.kernel.history import History
from dynadapt.study.running.kernel.values import is_plain

_EARLIER = "_dynadapt_parameters"  # a variable, with the names of the parameters of each experiment made so far


@dataclass(frozen=True)
class Setup:
    values: dict[str, Any]  # every parameter, but for `jobs` and `out`
    checked: parameters.Checked
    is_own: bool  # a notebook of the reader's, which has no reference run
    changed: dict[str, Any]  # those that differ from the reference, added ones too
    added: list[str]  # those that our notebook does not have
    lacking: dict[str, Any]  # those that a saved copy is too old to have, with their reference values
    blocking: list[str]  # those whose change rules out a comparison with the paper


def read(notebook: str, variables: Mapping[str, Any], history: History | None) -> Setup:
    known = variables.get(_EARLIER, {})
    earlier = known.get(notebook, next(reversed(known.values()), None))
    reference = parameters.preset(notebook)
    names = finding_parameters.parameter_names(variables, history, earlier)
    others = parameters.declaration(notebook).get("not_parameters", ())
    names = [name for name in names if name not in others]
    if reference and history is None and earlier is not None:  # we cannot tell a later cell's variable from a new one
        names = [name for name in names if name in earlier]
    understood = [name for name in ("instances", "seed") if name in variables and not reference]
    given = {name: variables[name] for name in (*reference, *names, *understood, "jobs") if name in variables}
    converted = parameters.read_texts(notebook, given)
    for name, like in finding_parameters.first_literals(history).items():
        if name not in reference and isinstance(given.get(name), str) and not isinstance(like, str | None):
            with suppress(InputError):
                converted[name] = parameters.from_text(name, given[name], like, is_strict=False)
    if isinstance(variables, dict):
        variables.update(converted)  # so that the notebook's own cells see them too
    lacking = parameters.added_since(notebook, given)
    values = {**given, **converted, **lacking}
    checked = parameters.check(notebook, values)
    values = {name: values[name] for name in (*reference, *values) if name != "jobs"}
    values = {name: deepcopy(value) if is_plain(value) else value for name, value in values.items()}  # as they are now
    added = [name for name in values if reference and name not in reference]
    changed = parameters.changed(notebook, values)
    limits = parameters.limits_of(notebook, values)
    blocking = [name for name in changed if not limits[name].comparable]
    changed |= {name: values[name] for name in added}
    if isinstance(variables, dict) and "__builtins__" in variables:
        variables[_EARLIER] = {**known, notebook: list(values)}
    return Setup(values, checked, not reference, changed, added, lacking, blocking)
