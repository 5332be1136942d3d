"""`twelvelead crossval`"""

import argparse

from team_code.cli.console import print_table
from team_code.cli.options import add_output, exit_status, runtime_from
from team_code.cli.training import (
    LEAD_SET_SIZES,
    add_folds,
    add_labelled_data,
    add_settings,
    dataset_from,
    describe_folds,
    settings_from,
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "DIR", "the folder for the tables and report.html")
    add_labelled_data(parser)
    add_folds(parser)
    add_settings(parser)
    parser.add_argument("--leads", type=int, choices=LEAD_SET_SIZES, help="default: 12")


def execute(args: argparse.Namespace) -> int:
    from team_code.report.scores import write_score_page
    from team_code.workflows.ablate import run_variants
    from team_code.workflows.crossval import make_folds
    from team_code.workflows.fold_tables import write_fold_tables
    from team_code.workflows.variants import Variant

    settings = settings_from(args).changed({"leads": args.leads} if args.leads else {})
    runtime = runtime_from(args)
    dataset = dataset_from(args, runtime)
    fold = make_folds(dataset, args.by, args.folds, args.seed)
    variant = Variant(args.preset, settings, args.preset)
    result = run_variants(dataset, fold, [variant], args.output, args.seed)[variant.name]
    scores = write_fold_tables(args.output, dataset, fold, result, args.seed)
    write_score_page(
        args.output / "report.html",
        "Cross-validation",
        dataset.task,
        dataset.truth,
        result.labels,
        result.probabilities,
        sources=dataset.sources,
        groups=dataset.patients,
        seed=args.seed,
        subtitle=describe_folds(args, dataset),
    )
    print_table(("Source", "Records", "Challenge metric (95%)", "Macro AUROC (95%)"), scores)
    return exit_status(args, runtime)
