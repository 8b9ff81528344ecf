"""The code that is mutated, and the tests that may catch it."""

# The way from pixels to quoted numbers, comparisons and saved files.
CODE = (
    "cavgui/stereology/*.py",
    "cavgui/stereology/probes/*.py",
    "cavgui/imaging/measurement.py",
    "cavgui/imaging/solids/mesh.py",
    "cavgui/study/check_steps.py",
    "cavgui/study/reslicing.py",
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
)

# The other folders are slow, or run none of that code. Leaving a test out can only lower the score.
TESTS = (
    "tests/stereology",
    "tests/study",
    "tests/cohort",
    "tests/formats/test_meshes.py",
    "tests/formats/outlines",
    "tests/formats/tables",
    "tests/imaging/probes",
    "tests/report/cohort",
    "tests/report/volume",
    "tests/api",
    "tests/cli",
)


def files_matching(root, patterns):
    return sorted({path.relative_to(root).as_posix() for pattern in patterns for path in root.glob(pattern)})
