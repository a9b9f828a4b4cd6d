"""The application for analysing the user's own data files. It is loaded on first use.

The command and the workbench each build a `description` of an analysis. `running` reads its files
(`reading`) and analyses the data (`analysis`). `report` and `python_code` write it up.
"""
