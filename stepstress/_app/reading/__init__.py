"""Files of failure times and of schedules. Reading has three stages.

1. A file becomes a table of cells: `table`, helped by `source`, `text`, `workbook` and `header`.
2. Each column gets a role, given or guessed: `roles` and `guess`.
3. The roles are held against the data: `checks` refuses what cannot be right, `layouts` turns rows
   into units, and `doubts` asks about what the numbers make unlikely.

`data` runs the stages. Headers are only hints; `patterns` holds the evidence that works in any
language. A subject that spans the stages has a file of its own: `status` and `survivors`, `counts`,
`stresses`, and `followed` for each unit's history.

`schedule` takes a schedule through the same stages: `schedule_roles`, `clock` for a logger's
stamps, and `histories` from rows to a Profile.
"""
