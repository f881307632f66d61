"""Instances and plans as tables.

Reading goes from cells (`csv_file`, `workbook_file`, `other_workbooks`) to blocks (`layout`, `places`, `shapes`).
`guess` completes a `mapping` for them, and `follow` reads them as it says. Every step reports to one `Findings`.
"""
