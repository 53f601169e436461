"""The flags for problems' options, made from the options' declarations."""

import argparse
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.problems import sndlib_options
from pymoo_resnet.problems.base import PROBLEMS
from pymoo_resnet.problems.options import PAIRS, SWITCH, Declaration

_PAIRS_HELP = "Write them as A:B,C:D, or give a file of links."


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


def add_problem_flags(
    parser: argparse.ArgumentParser, only: Collection[str] | None = None, defaults: Mapping[str, Any] | None = None
) -> None:
    """`defaults` are those that a command has in place of the problem's."""
    group = parser.add_argument_group("the model")
    if only is None:
        group.add_argument("--sndlib-model", metavar="FILE", help="[masndp] Take the options of this SNDlib model.")
    for name, declarations in declared().items():
        if only is not None and name not in only:
            continue
        if only is not None:  # the commands that pick their flags are about resilience
            own = declarations["resilience"]
            declarations = {"resilience": own._replace(default=(defaults or {}).get(name, own.default))}
        forms = [declaration.form for declaration in declarations.values()]
        settings: dict[str, Any] = {"type": _reader(forms[0].parse), "metavar": forms[0].metavar}
        if forms[0] is SWITCH:
            settings = {"action": "store_const", "const": True}
        elif forms[0].choices:
            settings = {"choices": list(dict.fromkeys(choice for form in forms for choice in form.choices))}
        group.add_argument(f"--{name.replace('_', '-')}", help=_help(declarations, with_scope=not only), **settings)


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in declared() if (value := getattr(args, name, None)) is not None}


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """What --sndlib-model sets. A flag that says otherwise is refused."""
    if (path := getattr(args, "sndlib_model", None)) is None:
        return {}
    options = sndlib_options(path)
    for name, value in given_options(args).items():
        if options.get(name, value) != value:
            raise InputError(f"--{name.replace('_', '-')} contradicts {path}, which sets {name} to {options[name]}")
    return options


def refuse_unused(args: argparse.Namespace, kinds: Iterable[str]) -> None:
    options, kinds = declared(), set(kinds)
    if args.sndlib_model is not None and "masndp" not in kinds:
        raise InputError("--sndlib-model applies only to masndp")
    for name in given_options(args):
        if not kinds & set(options[name]):
            raise InputError(f"--{name.replace('_', '-')} applies only to {' and '.join(options[name])}")
