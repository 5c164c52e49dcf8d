import gc
import weakref

import numpy as np

from holterview.gui.kit.jobs import JobId, Jobs


def test_a_superseded_job_frees_its_data_without_the_garbage_collector(qtbot):
    jobs = Jobs()
    data = np.zeros(10)
    is_alive = weakref.ref(data)
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        jobs.start(JobId.REVIEW_QUEUE, lambda progress, data=data: data.sum(), delay_s=60)
        del data
        jobs.start(JobId.REVIEW_QUEUE, lambda progress: None)
        qtbot.waitUntil(lambda: is_alive() is None and not jobs.running)
    finally:
        jobs.close()
        if was_enabled:
            gc.enable()
