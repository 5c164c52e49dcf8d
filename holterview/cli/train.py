"""`holterview train`: fit a model on labelled records."""

import argparse

from holterview.cli import train_beats, train_methods, train_origin

_MODELS = {
    "beats": (train_beats, "rebuild the beat labeller from the public databases"),
    "methods": (train_methods, "refit the published methods on MIT-BIH DS1"),
    "origin": (train_origin, "fit the site-of-origin classifiers on labelled cases"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    models = parser.add_subparsers(metavar="MODEL", dest="model_kind", required=True)
    for name, (module, summary) in _MODELS.items():
        description = summary[0].upper() + summary[1:] + "."
        module.add_arguments(models.add_parser(name, help=summary, description=description))


def run(args: argparse.Namespace) -> int:
    return int(_MODELS[args.model_kind][0].run(args))
