"""The interactive report: one HTML file that holds its data, its scripts and Plotly."""

from collections.abc import Mapping
from typing import Any

from pymoo_resnet.analysis import Result, Study
from pymoo_resnet.analysis.traffic import Stress
from pymoo_resnet.explorer import Explorer
from pymoo_resnet.network.load import NetworkSource, load_network
from pymoo_resnet.problems import Design
from pymoo_resnet.visualization.report.network_data import Findings, describe_findings, examine
from pymoo_resnet.visualization.report.page import assemble
from pymoo_resnet.visualization.report.result_data import describe_result


def network_report(
    network: NetworkSource,
    *,
    traffic: Mapping[str, Any] | None = None,
    reliabilities: Mapping[str, Any] | None = None,
) -> Explorer:
    """The report of a network as it is: its loads under failure, or without capacities and traffic its connectivity.

    Parameters
    ----------
    traffic
        Options of `stress`.
    reliabilities
        Options of `check_network`. With any, a report of loads gives the downtime too.
    """
    return Explorer(examine(load_network(network), traffic or {}, reliabilities or {}))


def page_of(
    subject: Result | Study | Stress | Findings,
    opened: int | None = None,
    *,
    control: str | None = None,
    beside: Design | None = None,
) -> str:
    """A result's report opens on the design at `opened`, or else on the knee. A study's opens on `control`."""
    if isinstance(subject, Study):
        from pymoo_resnet.visualization.report.study_data import describe_study  # slow, and `solve` does without it

        return assemble("study", describe_study(subject, control))
    if isinstance(subject, Stress):
        subject = Findings(loads=subject)
    if isinstance(subject, Findings):
        return assemble("result", describe_findings(subject))
    return assemble("result", describe_result(subject, subject.position("knee" if opened is None else opened), beside))
