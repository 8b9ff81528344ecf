"""What every layer uses: errors, findings, units, progress and safe writing."""
