"""The pages of one study's report."""
