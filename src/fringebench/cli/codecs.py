"""`fringebench codecs`"""

import sys
from typing import Annotated

import typer

from fringebench.cli.codec_choice import Assignments, Study, chosen_codec, prints_aside
from fringebench.cli.options import Json
from fringebench.support.errors import FringebenchError
from fringebench.support.jsonfiles import to_json


def command(
    check: Annotated[
        str | None, typer.Option(metavar="NAME", help="Check a codec; the exit status is 1 if it fails.")
    ] = None,
    assignments: Assignments = None,
    study: Study = None,
    as_json: Json = False,
) -> None:
    """List the codecs, their versions and what is missing, or check that one conforms."""
    if check is not None:
        _check(check, assignments, study, as_json)
    elif study or assignments:
        raise FringebenchError("--study and --set describe the codec to check. Add --check NAME.")
    else:
        _list(as_json)


def _list(as_json: bool) -> None:
    from fringebench.coding.listing import list_codecs

    listed = list_codecs()
    if as_json:
        print(to_json(listed))
        return
    width = max(map(len, listed))
    for name, facts in listed.items():
        modes = {"planes": facts["planes"], "lossless": facts["precisions"]}
        details = [
            facts["version"],
            *(f"{key}: {', '.join(values)}" for key, values in modes.items() if values),
        ]
        state = (
            "; ".join(filter(None, details)) if facts["available"] else f"NOT AVAILABLE: {facts['missing']}"
        )
        print(f"{name:<{width}}  {facts['summary']}\n{'':<{width}}    {state}")


def _check(name: str, assignments: list[str] | None, study: Study, as_json: bool) -> None:
    from fringebench.coding.plugins.conformance import check_codec

    findings, stdout = [], sys.stdout
    with prints_aside():
        for finding in check_codec(chosen_codec(name, assignments, study, plugins=True), name):
            findings.append(finding)
            if not as_json:
                print(f"{finding.outcome}  {finding.check:<16}  {finding.detail}", file=stdout, flush=True)
    passed = all(finding.outcome != "fail" for finding in findings)
    if as_json:
        print(to_json({"codec": name, "passed": passed, "checks": [item._asdict() for item in findings]}))
    if not passed:
        raise typer.Exit(1)
