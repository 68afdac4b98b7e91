"""The printed cells of a table, by name."""


def named_rows(table):
    """A dict for each row, by heading. Under a group, the key is (group, heading)."""
    groups = [group.name for group in table.groups for _ in range(group.span)]
    plain = len(table.header) - len(groups)
    names = [*table.header[:plain], *zip(groups, table.header[plain:], strict=True)]
    return [dict(zip(names, row, strict=True)) for row in table.rows]
