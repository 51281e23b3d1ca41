"""The files that go back to Moodle."""
