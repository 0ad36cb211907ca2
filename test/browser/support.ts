/** Debian's Chromium before the real binary. `make browser` gives it a network namespace of its own. */
import { join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import * as assert from "uvu/assert";
import { onWire } from "../support/wire.ts";
import { PASSWORD } from "../web/support.ts";

/** Not loopback, so that the box acts as it does for a browser in the office. */
export const BOX = "192.168.1.2";
export const SCREENSHOTS = join(import.meta.dir, "../../dist/screenshots");

const VIEWS = [
  ["phone", { width: 375, height: 740 }, "dark"],
  ["desktop", { width: 1280, height: 720 }, "light"],
];

class Owner {
  constructor(page) {
    this.page = page;
    this.dialog = page.getByRole("dialog");
  }

  async logIn(name = "admin", password = PASSWORD) {
    await this.submit("Log in", { Name: name, Password: password });
    await this.button(`Log out ${name}`).waitFor();
  }

  async open(route) {
    await this.page.evaluate(async (hash) => {
      location.hash = hash;
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    }, `#/${route}`);
    await this.loaded();
  }

  loaded() {
    return this.page.locator(".loading").first().waitFor({ state: "detached" });
  }

  button(name, within = this.page) {
    return within.getByRole("button", { name, exact: true });
  }

  card(name) {
    return this.page.getByRole("region", { name, exact: true });
  }

  row(text) {
    return this.page.getByRole("row").filter({ hasText: text });
  }

  sees(text, within = this.page) {
    return within.getByText(text).first().waitFor();
  }

  /** Fills in fields by their labels, and presses a button. */
  async submit(button, fields = {}, within = this.page) {
    for (const [label, value] of Object.entries(fields)) {
      const input = within.getByLabel(label, { exact: true }).and(this.page.locator("input, select, textarea"));
      const type = await input.evaluate((element) => element.type);
      if (type === "select-one") await input.selectOption(value);
      else if (type === "checkbox") await input.setChecked(value);
      else if (type === "file") await input.setInputFiles(value);
      else await input.fill(value);
    }
    await this.button(button, within).click();
  }

  /** Opens a dialog by its button, submits it, and waits for it to close. */
  async edit(opener, button, fields, within) {
    await this.button(opener, within).click();
    await this.submit(button, fields, this.dialog);
    await this.dialog.waitFor({ state: "hidden" });
  }

  async download(control) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), control.click()]);
    return download.path();
  }

  /** At each width, nothing may stick out and axe may find nothing. It leaves screenshots in dist/screenshots. */
  async inspect(name) {
    const { page } = this;
    await this.loaded();
    if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
    for (const [view, size, colorScheme] of VIEWS) {
      await page.setViewportSize(size);
      await page.emulateMedia({ colorScheme });
      const path = join(SCREENSHOTS, `${name.replace("/", "-")}.${view}.png`);
      await page.screenshot({ path, fullPage: true, caret: "initial" });
      const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
      const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
      assert.equal(found, [], `${name} on a ${view}`);
      assert.is(await page.evaluate(() => document.documentElement.scrollWidth), size.width, `${name} sticks out`);
    }
  }
}

/** A test body with a new box, and a browser that has not opened it. A script error or a request elsewhere fails it. */
export function inBrowser(body, args = []) {
  const withOffice = async (office) => {
    const browser = await chromium.launch({ executablePath: Bun.which("chromium") ?? "chromium" });
    const page = await browser.newPage({ ignoreHTTPSErrors: true, locale: "en-GB", timezoneId: "Europe/Berlin" });
    const faults = [];
    page.setDefaultTimeout(10_000);
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (line) => /Content Security Policy/.test(line.text()) && faults.push(line.text()));
    page.on("request", (request) => request.url().includes(`//${BOX}:`) || faults.push(request.url()));
    try {
      await body(office, new Owner(page));
      assert.equal(faults, []);
    } catch (error) {
      await page.screenshot({ path: join(SCREENSHOTS, "failure.png"), fullPage: true });
      throw Object.assign(error, { message: [error.message, ...faults].join("\n") });
    } finally {
      await browser.close();
    }
  };
  return () => {
    assert.ok(Bun.spawnSync(["ip", "address", "replace", `${BOX}/24`, "dev", "lo"]).success);
    return onWire(withOffice, { listen: [BOX], args })();
  };
}

/** The same with the country set, and the owner logged in. */
export function loggedIn(body, args) {
  return inBrowser(async (office, owner) => {
    await office.rpc("admin.add", { name: "admin", password: PASSWORD });
    await office.rpc("settings.set", ["country", "DE"]);
    await owner.page.goto(`http://${BOX}:8080`);
    await owner.logIn();
    await body(office, owner);
  }, args);
}
