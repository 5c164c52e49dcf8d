import pytest
from pypdf import PdfReader

from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate
from holterview.io.demo import demo_record, write_simulated
from holterview.report.origin import origin_blocks
from holterview.report.pdf import ReportOptions, write_report
from holterview.study.headless import reviewed


def test_the_report_gives_each_family_its_behaviour_its_region_its_criteria_and_the_caveat(qapp, tmp_path):
    write_report(reviewed(demo_record(short=True)).snapshot, tmp_path / "report.pdf", ReportOptions())
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages).split()
    )
    for words in (
        "Right ventricular outflow tract",
        "RVOT septum",
        "Superior axis",
        "Turbulence",
        "All leads",
        "V2S/V3R",
        "not been validated against ablation",
    ):
        assert words in text


@pytest.mark.parametrize(("script", "n_leads"), [("N", 12), ("NNN1", 3)])
def test_there_is_no_section_without_pvcs_or_without_the_leads(qapp, tmp_path, script, n_leads):
    signal = simulate(script, 10).signal
    write_simulated(
        ArraySignal(signal.mv[:n_leads], 250, signal.lead_names[:n_leads]), tmp_path / "strip.hea"
    )
    assert origin_blocks(reviewed(tmp_path / "strip.hea").snapshot) == []
