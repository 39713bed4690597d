"""The page as a person uses it: by mouse and keys, and by what it shows."""

import hrvframe as hf


class Screen:
    def __init__(self, page, client):
        self.page, self.client, self.faults = page, client, []
        page.set_default_timeout(120_000)  # the first test may wait for the compiler
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message))
        page.on("console", self._logged)

    def _logged(self, message):
        if "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def open(self, name):
        self.page.goto(
            self.client.address + ("" if name is None else f"#/{self.client.index(name)}")
        )
        self.page.wait_for_selector("tbody tr" if name is None else "#readout")
        return self.settled()

    def settled(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_selector(".work[aria-busy=true]", state="detached")
        return self

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.settled()

    def shows(self, selector, text):
        self.page.locator(selector).filter(has_text=text).first.wait_for()

    def text(self, selector):
        return self.page.inner_text(selector)

    def spot(self, plot, across, down=0.5):
        """The point at these shares of a plot's width and height."""
        box = self.page.locator(f"{plot} .u-over").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        return self.settled()

    def index(self, column):
        """Its values without the edits and with them."""
        self.page.wait_for_selector("#indices[aria-busy=false]")
        return self.page.locator(f"#index-{column} td").all_inner_texts()

    def saved(self, *columns):
        return hf.read_edits(self.client.edits).select(columns).rows()
