"""Speed, quality and memory on real timetables and published instances. Run ``python -m benchmarks``."""
