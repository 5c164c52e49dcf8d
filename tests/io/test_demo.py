import numpy as np
import wfdb

from holterview.core.simulate import simulate_demo
from holterview.io.demo import demo_record


def test_wfdb_reads_the_demo_as_it_was_simulated():
    record = wfdb.rdrecord(demo_record(short=True).with_suffix(""))
    np.testing.assert_allclose(record.p_signal.T, simulate_demo(short=True).signal.mv, atol=6e-4)
    assert record.comments[0].startswith("Simulated")
    assert record.base_datetime is not None


def test_the_demo_is_written_once_and_comes_back_the_same_if_deleted():
    samples = demo_record(short=True).with_suffix(".dat")
    written, content = samples.stat().st_mtime_ns, samples.read_bytes()
    demo_record(short=True)
    assert samples.stat().st_mtime_ns == written
    samples.unlink()
    demo_record(short=True)
    assert samples.read_bytes() == content
