"""The code that is mutated, and the tests that may catch it."""

# The way from pixels to quoted numbers, comparisons and saved files.
CODE = (
    "cavgui/stereology/*.py",
    "cavgui/stereology/probes/*.py",
    "cavgui/imaging/measurement.py",
    "cavgui/imaging/examples/quality.py",
    "cavgui/imaging/solids/mesh.py",
    "cavgui/imaging/specimen/findings.py",
    "cavgui/imaging/strokes/expected_error.py",
    "cavgui/study/check_steps.py",
    "cavgui/study/options.py",
    "cavgui/study/preparation.py",
    "cavgui/study/reslicing.py",
    "cavgui/study/settings.py",
    "cavgui/study/solids.py",
    "cavgui/study/outlines/*.py",
    "cavgui/study/results/*.py",
    "cavgui/study/storage/*.py",
    "cavgui/cohort/comparison/*.py",
    "cavgui/cohort/measuring.py",
    "cavgui/cohort/row.py",
    "cavgui/cohort/second_rater.py",
    "cavgui/cohort/summaries.py",
    "cavgui/formats/meshes.py",
    "cavgui/formats/outlines/*writing.py",
    "cavgui/formats/tables/writing.py",
    "cavgui/report/cohort/record.py",
    "cavgui/report/cohort/sheets.py",
    "cavgui/report/volume/exports.py",
    "cavgui/api/estimating.py",
    "cavgui/api/outputs.py",
)

# The other folders are slow, or run none of that code. Leaving a test out can only lower the score.
TESTS = (
    "tests/stereology",
    "tests/study",
    "tests/cohort",
    "tests/formats/test_meshes.py",
    "tests/formats/outlines",
    "tests/formats/tables",
    "tests/imaging/examples",
    "tests/imaging/probes",
    "tests/imaging/specimen",
    "tests/imaging/strokes/test_expected_error.py",
    "tests/report/cohort",
    "tests/report/volume",
    "tests/api",
    "tests/cli",
)


def files_matching(root, patterns):
    """A pattern that matches nothing is an error, or a renamed file would leave the scope unnoticed."""
    found = {pattern: list(root.glob(pattern)) for pattern in patterns}
    if unmatched := [pattern for pattern, paths in found.items() if not paths]:
        raise SystemExit(f"No file matches {', '.join(unmatched)}.")
    return sorted({path.relative_to(root).as_posix() for paths in found.values() for path in paths})
