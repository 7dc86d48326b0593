"""Follows a site's links in Chromium, and examines each kind of page that it meets."""

import re
from collections import Counter
from urllib.parse import urldefrag, urljoin

from axe_playwright_python.base import AXE_SCRIPT

DESKTOP, PHONE = {"width": 1200, "height": 800}, {"width": 375, "height": 700}
_WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
_RULES_OF_LAYOUT = ["target-size", "scrollable-region-focusable"]
_VIOLATIONS = """rules => axe.run({runOnly: rules, resultTypes: ["violations"]})
    .then(found => found.violations.map(each => `${each.id}: ${each.nodes[0].html}`))"""
_LOST_ANCHORS = """[...document.querySelectorAll('a[href^="#"]')].map(a => a.hash)
    .filter(hash => !document.getElementById(hash.slice(1)))"""
_LINKS_OF_A_KIND = 8


def kind(url):
    """The address without what names one object, or the values of its query."""
    path, _, query = re.sub(r"^http://[^/]+", "", url).partition("?")
    path = re.sub(r"/(\d+|[\w.:-]{30,})(?=/|$)", "/_", path)
    return path, frozenset(re.findall(r"(\w+)=", query))


class Crawl:
    def __init__(self, page):
        self.page, self.faults, self.examined = page, [], set()
        self._root, self._asked, self._kinds = urljoin(page.url, "/"), set(), Counter()

    def follow(self, *urls):
        """Several links of each kind are fetched. A page is examined if its kind or its mix of components is new."""
        waiting = [(url, "the start") for url in urls]
        while waiting:
            link, source = waiting.pop(0)
            url, anchor = urldefrag(urljoin(self._root, link))
            if not url.startswith(self._root):
                self.faults.append(f"{source}: {link} is on another host")
                continue
            if link in self._asked or self._kinds[kind(url), anchor] >= _LINKS_OF_A_KIND:
                continue
            self._asked.add(link), self._kinds.update([(kind(url), anchor)])
            response = self.page.request.get(url)
            if not response.ok:
                self.faults.append(f"{source}: {link} gives {response.status}")
            elif response.headers["content-type"].startswith("text/html"):
                html = response.text()
                if anchor and f'id="{anchor}"' not in html:
                    self.faults.append(f"{source}: {link} has no such anchor")
                shape = kind(response.url)[0], frozenset(re.findall(r'class="([^"]+)"', html))
                if shape not in self.examined:
                    self.examined.add(shape), self.page.goto(url), self.examine()
                    waiting += [(found, url) for found in self._links()]

    def examine(self):
        """The page as it stands, with all that folds open."""
        page = self.page
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        page.context.new_cdp_session(page).send("Runtime.evaluate", {"expression": f"{AXE_SCRIPT}\n0"})
        for size, rules in ((PHONE, _RULES_OF_LAYOUT), (DESKTOP, _WCAG_22_AA)):
            page.set_viewport_size(size)
            self.faults += [f"{page.url} at {size['width']}: {found}" for found in page.evaluate(_VIOLATIONS, rules)]
            if page.evaluate("document.documentElement.scrollWidth") > size["width"]:
                self.faults.append(f"{page.url} scrolls sideways at {size['width']}")
        self.faults += [f"{page.url}: {lost} leads nowhere" for lost in page.evaluate(_LOST_ANCHORS)]

    def _links(self):
        return self.page.evaluate("[...document.querySelectorAll('a[href]:not([href^=\"#\"])')].map(a => a.href)")
