"""What each command found, as data alone.

A page in `selmaint.views` reads these. A public result class adds its page and its files to them.
"""
