"""The notebooks as files: finding, reading, deriving and handing them out. Internal."""
