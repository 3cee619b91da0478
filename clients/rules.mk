# The benchmark's python/ rows run in the tests' virtual environment.
bench bench-full: build/venv/test.installed
