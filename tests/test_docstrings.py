"""Every public name and method has a complete NumPy-style docstring, whose example runs alone in an empty folder."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import dynadapt as da


def members(name, kind):
    """The public methods and properties that a class has from our own code."""
    fields = getattr(kind, "__dataclass_fields__", ())  # a field's default may be a function
    for member in sorted(set(dir(kind)).difference(fields)):
        owner = next((base for base in kind.__mro__ if member in vars(base)), object)
        value = vars(owner).get(member)
        is_code = inspect.isroutine(value) or isinstance(value, property | cached_property)
        if is_code and not member.startswith("_") and owner.__module__.startswith("dynadapt"):
            yield f"{name}.{member}", getattr(kind, member)


NAMES = {name: getattr(da, name) for name in da.__all__}
MEMBERS = dict(pair for name, kind in NAMES.items() if inspect.isclass(kind) for pair in members(name, kind))
PUBLIC = NAMES | MEMBERS
CALLABLE = [name for name, thing in PUBLIC.items() if callable(thing)]


def sections(thing):
    parts = re.split(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """The names of a section's entries, such as `a, b : int`, that have a description below them."""
    entries = re.findall(r"^([*\w, ]+?)(?: : .+)?\n +\S", section, re.MULTILINE)
    return {name.strip("* ") for entry in entries if not entry.startswith(" ") for name in entry.split(",")}


def is_protocol(name):
    return getattr(NAMES[name.partition(".")[0]], "_is_protocol", False)


def parameters(name):
    thing = PUBLIC[name]
    if inspect.isclass(thing) and (issubclass(thing, Exception) or is_protocol(name)):
        return set()
    return {each for each in inspect.signature(thing).parameters if each != "self" and not each.startswith("_")}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_begins_with_a_summary_of_one_line(name):
    summary = inspect.cleandoc(PUBLIC[name].__doc__ or "").partition("\n\n")[0]
    assert summary.endswith(".") and "\n" not in summary


@pytest.mark.parametrize("name", CALLABLE)
def test_every_parameter_is_described_and_no_other(name):
    found = sections(PUBLIC[name])
    as_parameters = described(found.get("Parameters", "") + found.get("Other Parameters", ""))
    as_attributes = described(found.get("Attributes", ""))  # of a class that the library builds for its caller
    assert parameters(name) - as_parameters - as_attributes == set()
    assert as_parameters - parameters(name) == set()


@pytest.mark.parametrize("name", [name for name in CALLABLE if inspect.isroutine(PUBLIC[name])])
def test_a_function_says_what_it_returns_and_raises(name):
    function, found = PUBLIC[name], sections(PUBLIC[name])
    if inspect.signature(function).return_annotation not in (None, "None"):
        assert "Returns" in found or "Yields" in found
    if re.search(r"^ +(raise \w|require_\w+\()", inspect.getsource(function), re.MULTILINE):
        assert "Raises" in found


@pytest.mark.parametrize("name", [name for name in CALLABLE if name in NAMES or not is_protocol(name)])
def test_it_has_an_example(name):
    examples = doctest.DocTestParser().get_examples(sections(PUBLIC[name]).get("Examples", ""))
    assert [example for example in examples if not example.options.get(doctest.SKIP)]


WITH_EXAMPLES = {name: thing for name, thing in {"dynadapt": da, **PUBLIC}.items() if ">>>" in (thing.__doc__ or "")}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_alone(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, {"__name__": "__main__"}, name, None, 0)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not result.failed, "".join(report)
