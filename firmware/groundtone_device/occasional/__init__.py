"""Code that is not needed while a recording runs. Import it where it is used, and keep no reference.

The heap holds the code as well as the data, so all of this is unloaded before the first window.
"""
