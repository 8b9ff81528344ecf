"""Many specimens measured with one recipe. docs/cohorts.md describes the files."""
