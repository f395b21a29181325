// The operator's desk: what needs a person, and the buttons that act on the fleet.

const SAID_MS = 6000;
const DISMISSALS_KEPT = 500;

/** Show a list of rows, making only those whose data is new. The focus stays, and no click is lost. */
function showRows(parent, rows, make) {
  const before = new Map([...parent.children].map((element) => [element.shows, element]));
  const elements = rows.map((row) => before.get(JSON.stringify(row)) ?? Object.assign(make(row), { shows: JSON.stringify(row) }));
  const focused = [...parent.children].findIndex((element) => element.contains(document.activeElement) && !elements.includes(element));
  for (const element of [...parent.children]) if (!elements.includes(element)) element.remove();
  elements.forEach((element, i) => parent.children[i] === element || parent.insertBefore(element, parent.children[i] ?? null));
  if (focused >= 0) elements[Math.min(focused, elements.length - 1)]?.querySelector("button")?.focus({ preventScroll: true });
}

class Desk {
  constructor(station, setting, map, select) {
    Object.assign(this, { station, select, signedIn: false, needs: [] });
    document.querySelector("main").prepend(byId("desk-template").content);
    byId("why").before(html("div", { id: "task-actions" }));
    byId("sign-out").addEventListener("click", () => kept.set("token", ""));
    this.form = new TaskForm(this, setting, map);
  }

  /** Called before the views are laid out, since this may change their sizes. */
  update(progress) {
    this.signedIn = progress.signed_in;
    byId("desk-card").hidden = !this.signedIn;
    document.querySelector("main").classList.toggle("desk", this.signedIn);
    this.needs = progress.attention;
    this.showNeeds();
  }

  showNeeds() {
    const dismissed = kept.get("dismissed").split("\n");
    const needs = this.needs.filter((need) => !dismissed.includes(this.mark(need)));
    byId("attention").hidden = !needs.length;
    document.title = document.title.replace(/^(\(\d+\) )?/, needs.length ? `(${needs.length}) ` : "");
    showRows(byId("needs"), needs.map((need) => [need, this.signedIn]), ([need]) =>
      html("li", { class: `need-${need.kind}` }, html("span", {}, need.text), this.remedies(need)));
  }

  /** A task's id may come again, in a fleet that starts without its journal. */
  mark({ kind, task }) {
    return JSON.stringify([kind, task, this.station.tasks.get(task)?.finished]);
  }

  remedies(need) {
    const { kind, task } = need;
    return [
      task && this.button("Show", task, () => {
        this.select(task);
        byId("why-card").scrollIntoView({ block: "nearest" });
      }),
      kind === "failed" && this.button("Dismiss", task, () => {
        kept.set("dismissed", [...kept.get("dismissed").split("\n"), this.mark(need)].slice(-DISMISSALS_KEPT).join("\n"));
        this.showNeeds();
      }),
    ];
  }

  layout() {}

  draw(time, selected) {
    const open = this.signedIn && OPEN.includes(this.station.tasks.get(selected)?.state);
    showRows(byId("task-actions"), open ? [selected] : [], (id) => html("span", {}, this.button("Cancel task", id, async () => {
      const warning = "Its robot stops. A load that is on board stays there.";
      if (await this.confirm(`Cancel ${id}?`, warning, "Cancel the task")) this.act("DELETE", ["tasks", id], `Cancelled ${id}.`);
    })));
    if (this.pinned !== this.form.map.pixel) this.form.drawPins();
    this.pinned = this.form.map.pixel;
  }

  button(text, subject, onclick) {
    return html("button", { type: "button", "aria-label": `${text}: ${subject}`, onclick }, text);
  }

  async act(method, path, done, body) {
    const answer = await this.station.ask(method, `api/${path.map(encodeURIComponent).join("/")}`, body);
    this.tell(answer.ok ? done : answer.reason, !answer.ok);
  }

  tell(text, refused = false) {
    fill(byId("said"), { class: refused ? "refused" : "" }, [text]);
    clearTimeout(this.saidTimer);
    this.saidTimer = setTimeout(() => show(byId("said")), refused ? 2 * SAID_MS : SAID_MS);
  }

  /** Whether the operator chose `yes`. Without one, the dialog only informs. */
  confirm(title, body, yes) {
    const dialog = byId("dialog");
    show(byId("dialog-title"), title);
    show(byId("dialog-body"), body);
    show(byId("dialog-yes"), yes).hidden = !yes;
    dialog.returnValue = "";
    dialog.showModal();
    return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
  }
}
