def kinds(result):
    """The kinds of a result's notes."""
    return {note.kind for note in result.notes}
