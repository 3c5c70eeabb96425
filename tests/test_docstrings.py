"""`help()` alone teaches each exported name, and each class has a name of its own."""

import doctest
import inspect
import re

import pytest

import emgbench

pytestmark = pytest.mark.filterwarnings("ignore::emgbench.core.notices.EmgbenchWarning")


def exported(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from exported(value)
        elif inspect.isroutine(value) or type(value) in (type, type(emgbench.Model)):
            yield f"{module.__name__}.{name}", value


EXPORTED = dict(exported(emgbench))
# An example that registers a name would leave it there for the other tests.
RUN = [
    name
    for name, value in EXPORTED.items()
    if ">>>" in value.__doc__ and ">>> @" not in value.__doc__ and ".edf" not in value.__doc__
]


@pytest.mark.parametrize("name", EXPORTED)
def test_every_parameter_has_an_entry(name):
    value = EXPORTED[name]
    if inspect.isclass(value) and issubclass(value, Exception):
        assert value.__doc__
        return
    heads = re.findall(r"^([*\w, ]+?)(?: : .*)?\n    \S", inspect.getdoc(value), re.MULTILINE)
    described = {word.strip("* ") for head in heads for word in head.split(",")}
    assert set(inspect.signature(value).parameters) <= described


@pytest.mark.slow
@pytest.mark.parametrize("name", RUN)
def test_the_example_gives_what_it_says(name):
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(EXPORTED[name]), {"emgbench": emgbench}, name, None, 0
    )
    assert doctest.DocTestRunner().run(example).failed == 0
