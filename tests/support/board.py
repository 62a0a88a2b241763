"""The report's board in a Playwright page, used as a planner would use it."""


class Board:
    def __init__(self, page):
        self.page = page
        self.settle()

    def settle(self):
        self.page.wait_for_selector("#sheets[aria-busy=false]")

    def find(self, text):
        self.page.get_by_role("combobox", name="Search").fill(text)
        self.page.keyboard.press("Enter")
        self.settle()

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).click()
        self.settle()

    def compare_with(self, label):
        self.page.select_option("#overlay", label=label)
        self.page.wait_for_selector("#subject small")
        self.settle()

    @property
    def shown(self):
        return self.page.inner_text("#shown")

    @property
    def lanes(self):
        return self.page.locator(".lane > :first-child").all_text_contents()

    @property
    def labels(self):
        """What is written on the lanes."""
        return self.page.locator("#sheets :is(.textpoint text, .bartext)").all_text_contents()

    @property
    def tip(self):
        return " ".join(self.page.inner_text("#tip").split())

    def rows(self, title):
        """Of a table below the board."""
        rows = self.page.locator(f"#details > :has(> h3:text-is('{title}')) tbody tr")
        return rows.evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")

    def point(self, lane, share, height=0.5):
        """The place in the window, at a share of the time in view and of the lane's height."""
        label = self.page.locator(".lane").nth(self.lanes.index(lane))
        label.scroll_into_view_if_needed()
        box, plot = label.bounding_box(), self.page.locator(".plot").first.bounding_box()
        return plot["x"] + share * plot["width"], box["y"] + (1 - height) * box["height"]

    def hover(self, *place):
        self.page.mouse.move(*self.point(*place))
        return self.tip
