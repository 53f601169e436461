"""The flags for problems' options, made from the options' declarations."""

import argparse
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.problems import sndlib_options
from pymoo_resnet.problems.base import PROBLEMS, NetworkProblem
from pymoo_resnet.problems.options import CHOSEN_PAIRS, PAIRS, SWITCH, Declaration

_PAIRS_HELP = "Write them as A:B,C:D, or give a file of links."


def as_flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _sndlib_takers() -> list[str]:
    return [key for key, problem_type in PROBLEMS.items() if problem_type.takes_sndlib_model]


def declared() -> dict[str, dict[str, Declaration]]:
    """For each option, its declaration in each problem that has it."""
    options: dict[str, dict[str, Declaration]] = {}
    for key, kind in PROBLEMS.items():
        for declaration in kind.options_type.declarations():
            options.setdefault(declaration.name, {})[key] = declaration
    return options


def _sentence(declaration: Declaration) -> str:
    text = declaration.help.replace("`", "")
    if declaration.form is PAIRS:
        return f"{text} {_PAIRS_HELP}"
    if declaration.form is CHOSEN_PAIRS:
        return f"{text} {_PAIRS_HELP} Repeat the flag to add more."
    return (
        text
        if declaration.default in (None, ()) or declaration.form is SWITCH
        else f"{text} Default: {declaration.default}."
    )


def _help(declarations: dict[str, Declaration], *, with_scope: bool) -> str:
    takers: dict[str, list[str]] = {}
    for key, declaration in declarations.items():
        takers.setdefault(_sentence(declaration), []).append(key)
    texts = [f"[{', '.join(keys)}] {text}" if with_scope else text for text, keys in takers.items()]
    return " ".join(texts).replace("%", "%%")


def _reader(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (parse is int)}number") from None

    return read


def _add_flag(group: Any, name: str, declarations: dict[str, Declaration], *, with_scope: bool) -> None:
    forms = [declaration.form for declaration in declarations.values()]
    settings: dict[str, Any] = {"type": _reader(forms[0].parse), "metavar": forms[0].metavar}
    if forms[0] is SWITCH:
        settings = {"action": "store_const", "const": True}
    elif forms[0] is CHOSEN_PAIRS:
        settings["action"] = "append"
    elif forms[0].choices:
        settings = {"choices": list(dict.fromkeys(choice for form in forms for choice in form.choices))}
    group.add_argument(as_flag(name), help=_help(declarations, with_scope=with_scope), **settings)


def add_problem_flags(parser: argparse.ArgumentParser) -> None:
    """The options of every problem."""
    group = parser.add_argument_group("the model")
    takers = ", ".join(_sndlib_takers())
    group.add_argument("--sndlib-model", metavar="FILE", help=f"[{takers}] Take the options of this SNDlib model.")
    for name, declarations in declared().items():
        _add_flag(group, name, declarations, with_scope=True)


def add_flags_of(
    parser: argparse.ArgumentParser,
    problem_type: type[NetworkProblem],
    names: Collection[str],
    defaults: Mapping[str, Any] | None = None,
    title: str = "the model",
) -> None:
    """Some options of one problem. `defaults` are those that the command has in place of the problem's."""
    group = parser.add_argument_group(title)
    for name, declarations in declared().items():
        if name in names:
            own = declarations[problem_type.key]
            own = own._replace(default=(defaults or {}).get(name, own.default))
            _add_flag(group, name, {problem_type.key: own}, with_scope=False)


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in declared() if (value := getattr(args, name, None)) is not None}


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """What --sndlib-model sets. A flag that says otherwise is refused."""
    if (path := getattr(args, "sndlib_model", None)) is None:
        return {}
    options = sndlib_options(path)
    for name, value in given_options(args).items():
        if options.get(name, value) != value:
            raise InputError(f"{as_flag(name)} contradicts {path}, which sets {name} to {options[name]}")
    return options


def refuse_unused(args: argparse.Namespace, kinds: Iterable[str]) -> None:
    options, kinds = declared(), set(kinds)
    if args.sndlib_model is not None and kinds.isdisjoint(_sndlib_takers()):
        raise InputError(f"--sndlib-model applies only to {' and '.join(_sndlib_takers())}")
    for name in given_options(args):
        if not kinds & set(options[name]):
            raise InputError(f"{as_flag(name)} applies only to {' and '.join(options[name])}")
