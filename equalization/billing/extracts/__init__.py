"""Reading an extract of any size, with no Django. `reading.read_extract` is the way in."""
