"""Which scans, masks and groups a folder or a sheet holds. Cohorts and examples are both listed so."""
