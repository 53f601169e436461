"""The interactive report: one HTML file that holds its data, its scripts and Plotly."""

from pymoo_resnet.analysis import Result, Study
from pymoo_resnet.visualization.report.page import assemble
from pymoo_resnet.visualization.report.result_data import describe_result
from pymoo_resnet.visualization.report.study_data import describe_study


def page_of(subject: Result | Study, opened: int | None = None) -> str:
    """A result's report opens on the design at `opened`, or else on the knee."""
    if isinstance(subject, Study):
        return assemble("study", describe_study(subject))
    return assemble("result", describe_result(subject, subject.position("knee" if opened is None else opened)))
