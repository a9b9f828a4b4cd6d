"""Read files of failure times and of schedules. There is a folder for each stage.

- `tables` turns a file into a table of cells, and gives no meaning to any column.
- `life_data` turns a table into LifeData. Its entry point is `read_data`.
- `schedules` turns a table into a Profile. Its entry point is `read_profile`.

The last two give each column a role, which the user sets or the reader guesses. A header is only a
hint, so `patterns` tests the numbers themselves, which works in any language. Where the meaning is
unclear, the reader raises an error or warns, and `remedies` words the option that settles it.
"""
