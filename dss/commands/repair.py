from argparse import ArgumentParser, Namespace

from dss.commands import questions
from dss.questions.findings.repairs import of_repair


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="NAME",
        help="a constraint or a block of them that must hold; repeatable",
    )
    parser.add_argument(
        "--shares", action="store_true", help="weigh each miss as a share of its limit"
    )
    questions.add_arguments(parser)


def handle(options: Namespace) -> int:
    return questions.answer(
        options, lambda model, asking: of_repair(model, options.keep, options.shares, asking)
    )
