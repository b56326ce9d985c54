"""Results as a Markdown table, printed row by row as they come."""


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(columns: str) -> None:
    print()
    print_row(*columns.split("|"))
    print_row(*["---"] * len(columns.split("|")))
