"""Find the sample size that is expected to give some strength of evidence.

examples:
  fourfold sample-size arcsine proportion --null 0.1 --true 0.11 --evidence 5

For the sample size that gives a power, use fourfold plan.
"""

import argparse

import fourfold as ff
from fourfold.cli import arguments
from fourfold.display.render import Mention, Report

_SETTINGS = {
    "null": "the value to be tested",
    "true": "the value thought to be true",
    "evidence": "the expected evidence wanted: 1.645 is weak, 3.3 moderate and 5 strong",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("test", help="a name from fourfold list tests")
    arguments.add_estimand(parser)
    for name, meaning in _SETTINGS.items():
        parser.add_argument(f"--{name}", type=arguments.number, required=True, help=meaning)


def run(args: argparse.Namespace) -> Report:
    settings = {name: float(getattr(args, name)) for name in _SETTINGS}
    n = ff.sample_size(args.test, args.estimand, **settings)
    setting = {"test": args.test, "estimand": ff.get_estimand(args.estimand).name}
    shown = setting | {name: f"{value:.12g}" for name, value in settings.items()} | {"n": n}
    mention = Mention(args.test, setting["estimand"], "test")
    return Report(lambda: [setting | settings | {"n": n}], lambda: [shown], mentions=[mention])
