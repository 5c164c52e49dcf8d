"""The options of the published methods, for every command that runs one."""

import argparse

from holterview.cli.common import names
from holterview.core.papers.options import MAINS_HZ, QRS_VARIANTS, VCG_STEPS, MethodOptions


def add_method_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("published methods").add_argument
    add("--lead-pair", type=names, metavar="A,B", help="leads 1 and 2 (default: II,V1 or the first two)")
    add("--mains", type=int, choices=MAINS_HZ, help="mains frequency in Hz (default: 60)")
    add("--vcg-fine-grid", action="store_true", help="cells of 50 uV in place of 100 uV")
    add(
        "--vcg-guarded-reference",
        action="store_true",
        help="build the reference loop only from beats of the usual shape",
    )
    add("--vcg-trace-thin", action="store_true", help="give a thin loop the cells that it passes through")
    add("--vcg-step", type=int, choices=VCG_STEPS, help="the step of the VCG discriminant (default: 2)")
    add("--qrs-variant", choices=QRS_VARIANTS, help="which QRS parameters decide (default: stepwise)")
    add(
        "--roc-unsigned-amplitude",
        action="store_true",
        help="count beats that are smaller than usual as well as larger ones",
    )


def method_options(args: argparse.Namespace, base: MethodOptions | None = None) -> MethodOptions:
    """The options given, over those of `base` (a review's, say) or the defaults."""
    given = {**vars(args), "mains_hz": args.mains}
    return MethodOptions.from_dict({**vars(base or MethodOptions()), **{k: v for k, v in given.items() if v}})
