from lotcore._search import Search


def run(search: Search, parameters: object) -> None:
    from lotcore._methods.matheuristics.general import general_search

    general_search(search)
