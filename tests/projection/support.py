def links_of(text):
    return [tuple(map(int, link.split("-"))) for link in text.split()]
