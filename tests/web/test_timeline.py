"""A participant's timeline."""

from ppg_core.web.study.timeline import in_order


def test_a_sample_with_only_a_time_point_stands_at_that_point():
    events = [
        (None, None, "undated", "", ""),
        ("2025-03-24T09:00", 0, "video", "", ""),
        (None, 0, "lab", "", ""),
        ("2025-03-24T09:31", 30, "video", "", ""),
        (None, 30, "lab", "", ""),
        (None, 60, "lab", "", ""),
        ("2025-03-24T11:00", 120, "video", "", ""),
    ]
    assert in_order(events[::-1]) == events
