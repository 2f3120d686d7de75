"""Solvers report how far they have come to whoever listens."""

from solvers.progress import CaseProgress, listening_to_progress, report_progress


def test_a_report_keeps_what_it_leaves_out_and_a_new_order_ends_the_step():
    heard = []
    with listening_to_progress(heard.append):
        report_progress(order=3)
        report_progress(step="cooling")
        report_progress(error=0.5)
        report_progress(order=4)
    assert heard == [
        CaseProgress(3),
        CaseProgress(3, "cooling"),
        CaseProgress(3, "cooling", 0.5),
        CaseProgress(4, None, 0.5),
    ]


def test_a_listener_hears_nothing_after_its_block():
    heard = []
    with listening_to_progress(heard.append):
        pass
    report_progress(order=2)
    assert heard == []
