"""The general judges. Each extends `base.Judge`."""
