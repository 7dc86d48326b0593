from rating.services import changes, stakes


def sweep() -> int:
    changes.resume()
    stakes.refresh()
    return 0
