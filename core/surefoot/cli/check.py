"""The `surefoot check` command, which lists what is wrong or doubtful in a network."""

import dataclasses

from surefoot.api import to_date
from surefoot.cli import common
from surefoot.formats.results.plan import json_bytes
from surefoot.formats.results.plan_details import export_problem
from surefoot.model.words import counted
from surefoot.studies.problems import find_problems


def check(
    network: common.NetworkPath,
    date: common.Date = None,
    json: common.JsonPath = None,
    others: common.WithFeeds = None,
) -> None:
    """Show a feed's import report, and what is doubtful or stochastically inconsistent."""
    with common.progress_bar() as progress:
        loaded = common.load_network(network, others, progress)
        problems = find_problems(loaded, to_date(date), progress)
    if json is not None:
        document = {
            "import": [dataclasses.asdict(finding) for finding in loaded.import_report],
            "problems": [export_problem(problem) for problem in problems],
        }
        common.write_output(json, json_bytes(document), loaded)
    if json != "-":
        for finding in loaded.import_report:
            print(f"{finding.verdict:>8}  {finding}")
        print(f"{counted(len(problems), 'problem')}{':' if problems else '.'}")
        for problem in problems:
            print(f"  {problem.message}")
