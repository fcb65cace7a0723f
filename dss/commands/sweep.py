from argparse import ArgumentParser, Namespace

from dss.commands import base, questions
from dss.questions.findings import asking


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="an input, or a block of inputs")
    parser.add_argument("start", metavar="FROM")
    parser.add_argument("stop", metavar="TO", help="for a block, the ends are percentages")
    parser.add_argument(
        "--percent", action="store_true", help="raise a single input by percentages too"
    )
    parser.add_argument(
        "--and", nargs=3, dest="second", metavar=("NAME", "FROM", "TO"), help="a second input"
    )
    parser.add_argument(
        "--points",
        type=int,
        metavar="N",
        help="where there is no exact curve; default: 21, or 9 by 9",
    )
    parser.add_argument(
        "--follow", action="append", default=[], metavar="NAME", help="another figure; repeatable"
    )
    questions.add_arguments(parser)


def handle(options: Namespace) -> int:
    first = (options.name, options.start, options.stop, options.percent)
    second = options.second and (*options.second, options.percent)
    if second and options.follow:
        raise base.Refusal("--follow needs a sweep of one input; leave out --and")
    return questions.answer(
        options,
        lambda model, limits: asking.sweep(
            model, limits, first, second, options.points, options.follow
        ),
    )
