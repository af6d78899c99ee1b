import pytest

from admitsim import compare, sweep
from admitsim.studies.notes import StudyNotes

SHORT = {"duration_s": 2, "warmup_s": 0}


def test_a_note_whose_figures_vary_from_run_to_run_is_given_once():
    study = sweep("v2v", {"mobility.update_s": [0.5, 0.2, 0.04]}, seeds=2, overrides=SHORT, jobs=1)
    (note,) = [each for each in study.warnings if "in each update" in each]
    assert "(the figures are those of one run, whose " in note
    assert note.endswith("over the runs, at mobility.update_s = 0.5; mobility.update_s = 0.2)")


def test_such_a_note_gives_the_range_of_the_figure_that_varies():
    notes = StudyNotes()
    notes.add("only", [f"in 5 s, they sent {n}, which is too few" for n in ("90", "1,200", "4.7")])
    assert notes.merged(1)[0].endswith("whose 90 is from 4.7 to 1,200 over the runs)")


def test_notes_on_different_files_stay_apart():
    notes, texts = StudyNotes(), [f"/data/{n}.csv: 3 rows of 'a-{n}' were skipped" for n in (1, 2)]
    notes.add("only", texts)
    assert notes.merged(1) == texts


def test_a_comparison_says_when_its_optimum_was_not_proved():
    keys = SHORT | {"traffic.start": "steady", "spectrum.bands": 2}
    study = compare("paper-dynamic", ["keep"], seeds=2, overrides=keys, jobs=1)
    (note,) = [each for each in study.warnings if "did not prove" in each]
    assert "at arm = best found" in note
    assert study.summary["unproved_decisions"].iloc[-1] > 1


@pytest.mark.parametrize(
    ("keys", "optimum", "remedies"),
    [
        ({"traffic.rejected": "leave"}, True, ["traffic.rejected"]),
        ({"traffic.patience_s": 1}, True, ["traffic.patience_s"]),
        ({"traffic.rejected": "leave"}, False, []),
        ({}, True, []),
    ],
)
def test_a_comparison_says_when_its_optimum_is_no_bound(keys, optimum, remedies):
    study = compare(
        "paper-dynamic", ["keep"], optimum=optimum, seeds=1, overrides=SHORT | keys, jobs=1
    )
    notes = [each for each in study.warnings if "not a bound" in each]
    assert all(remedy in note for remedy, note in zip(remedies, notes, strict=True))
