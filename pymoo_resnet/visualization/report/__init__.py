"""The interactive report: one HTML file that holds its data, its scripts and Plotly."""

from pymoo_resnet.analysis import Result, Study
from pymoo_resnet.analysis.network_check import NetworkCheck
from pymoo_resnet.analysis.traffic import Stress
from pymoo_resnet.problems import Design
from pymoo_resnet.visualization.report.network_data import describe_check, describe_stress
from pymoo_resnet.visualization.report.page import assemble
from pymoo_resnet.visualization.report.result_data import describe_result


def page_of(
    subject: Result | Study | Stress | NetworkCheck,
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
        return assemble("result", describe_stress(subject))
    if isinstance(subject, NetworkCheck):
        return assemble("result", describe_check(subject))
    return assemble("result", describe_result(subject, subject.position("knee" if opened is None else opened), beside))
