"""Files for people and for other programs: the HTML report, CSV and waveforms."""
