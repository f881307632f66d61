"""Instances and plans as tables.

Reading goes from cells (`csv_file`, `workbook_file`) to blocks (`layout`), tables (`columns`), `entries`, `records`
and the `document`. Changeover matrices go their own way, from `changeover_headers` over `changeover_tables` to
`changeovers`. Every step reports to one `Findings`, so that a user learns of all faults at once.
"""
