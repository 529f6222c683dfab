import numpy as np
import pytest

from ppg_core.agreement.icc import icc
from ppg_core.experiments.repeatability import TOO_FEW, in_words, repeatability, table_rows
from ppg_core.study.editing.review import review
from ppg_core.study.recordings import load_analysis
from tests.support import enrol, ppgdesk, record, write_trace

pytestmark = pytest.mark.slow


def test_only_usable_repeats_of_one_occasion_count_and_each_person_once(study, tmp_path):
    seeds = iter(range(99))

    def film(person, day=1, path=None):
        seed, rate_bpm = next(seeds), 55 + 6 * people.index(person)
        path = path or write_trace(tmp_path / f"{seed}.csv", seed, rate_bpm=rate_bpm)
        return record(study, person, path, recorded_at=f"2024-03-0{day}T12:00:00+00:00")

    people = [enrol(study, f"P{number}") for number in range(7)]
    counted = [film(person) for person in people[:4] for _ in range(2)]
    film(people[4], day=1), film(people[4], day=2)
    film(people[5]), film(people[5], path=tmp_path / "0.csv")  # the very signal of another
    assert (repeatability(study), table_rows([]), in_words([])) == ([], [], TOO_FEW)
    film(people[6], day=1), film(people[6], day=1)
    counted += [film(people[6], day=2) for _ in range(3)]
    review(study, "researcher", film(people[0]), "rejected", "A test")

    found = repeatability(study)
    assert {one.channel for one in found} == {"red", "hue"}
    assert not {one.feature for one in found} & {"F1", "F2", "F49"}
    whose = np.array([one.participant_id for one in counted])
    features = [load_analysis(study, one).features("hue") for one in counted]
    for one in (one for one in found if one.channel == "hue" and one.participants == 5):
        assert one.icc == pytest.approx(icc(np.array([f[one.feature] for f in features]), whose))
    rate = next(one for one in found if (one.channel, one.feature) == ("hue", "F42"))
    assert (rate.participants, rate.recordings) == (5, 11) and rate.icc.low > 0.9

    rows = ppgdesk("repeatability", "--study", study.folder, "--json").rows
    assert rows[found.index(rate)]["icc"] == pytest.approx(rate.icc)
    assert len(table_rows(found)) == 46 == len(rows) / 2
