// The task table, and the bids for the task that is selected.

const ROWS = 1000;
const PARTS = ["travel", "work", "devices"];

const describe = (task) => `${task.kind} ${task.stops.map((stop) => stop.name).join(" \u2192 ")}`;

class TasksView {
  constructor(select, redraw) {
    Object.assign(this, { select, rows: new Map() });
    byId("filter").addEventListener("input", () => {
      this.layout(this.mission);
      redraw();
    });
  }

  layout(mission) {
    this.mission = mission;
    const wanted = byId("filter").value.trim().toLowerCase();
    const words = (task) => [task.id, describe(task), task.state, ...task.robots].join(" ").toLowerCase();
    const matches = [...mission.tasks.values()].filter((task) => words(task).includes(wanted));
    // Rows are kept across live updates, which would otherwise swallow clicks and the focus.
    const before = this.rows;
    this.rows = new Map(matches.slice(-ROWS).map((task) => [task.id, before.get(task.id) ?? this.newRow(task)]));
    for (const [id, row] of before) if (!this.rows.has(id)) row.element.remove();
    [...this.rows.values()].forEach(({ element }, index) => {
      const there = byId("tasks").children[index] ?? null;
      if (there !== element) byId("tasks").insertBefore(element, there);
    });
    const [ids, , robots] = document.querySelectorAll("th");
    const fit = (texts) => `${clamp(7.5 * most(texts.map((text) => text.length)) + 12, 46, 104)}px`;
    ids.style.width = `calc(10px + ${fit(matches.map((task) => task.id))})`;
    robots.style.width = fit(matches.map((task) => task.robots.join(" ")));
    const hidden = matches.length - this.rows.size;
    show(byId("more"), hidden ? `${hidden} earlier tasks are hidden; filter to find them.` : !matches.length && "No tasks.");
  }

  newRow(task) {
    const [robots, state] = [html("td"), html("span")];
    const element = html("tr", {
      tabindex: 0,
      onclick: () => this.select(task.id),
      onkeydown: (event) => event.key === "Enter" && this.select(task.id),
    }, html("td", { title: task.id }, task.id), html("td", { title: describe(task) }, describe(task)), robots, html("td", {}, state));
    return { element, robots, state };
  }

  who(name, suffix = "") {
    return html("span", { class: "who", style: { color: this.mission.colours.get(name) ?? "" } }, name + suffix);
  }

  draw(time, selected) {
    for (const [id, row] of this.rows) {
      const task = this.mission.tasks.get(id);
      const [state, robots] = [this.mission.stateAt(task, time), this.mission.robotsAt(task, time)];
      row.element.classList.toggle("selected", id === selected);
      if (row.drawn === `${state} ${robots}`) continue;
      row.drawn = `${state} ${robots}`;
      fill(row.state, { class: `state ${state}` }, [state]);
      fill(row.robots, { title: robots.join(", ") }, robots.map((name) => [this.who(name), " "]));
    }
    const task = this.mission.tasks.get(selected);
    if (this.explained === JSON.stringify(task ?? null)) return;
    this.explained = JSON.stringify(task ?? null);
    show(byId("why"), task ? this.explain(task) : html("p", { class: "note" }, "Click a task to see every robot's bid."));
  }

  explain(task) {
    const at = (label, time) => time !== null && `${label} ${this.mission.clock(time)}`;
    const note = (...facts) => html("p", { class: "note" }, facts.filter(Boolean).join(" \u00b7 "));
    const { auction } = task;
    const lost = ["failed", "expired"].includes(task.state);
    return [
      html("h3", {}, `${task.id}: ${describe(task)}`),
      note(`${task.priority} priority`, task.sensitivity === "high" && "sensitive", task.demand > 1 && `${task.demand} robots`,
        task.robot && `only by ${task.robot}`, task.after.length > 0 && `after ${task.after.join(", ")}`,
        task.every && `every ${amount(task.every, "s")}`,
        auction?.price && `price ${amount(auction.price, auction.unit)}`),
      note(at("released", task.released), at("started", task.started), at(task.state, task.finished)),
      task.steps.length > 0 && html("ol", { class: "steps note" }, task.steps.map((step) => html("li", {},
        [`${step.do} ${step.size || ""} at ${step.where}`, at("started", step.started), at("finished", step.finished)]
          .filter(Boolean).join(" \u00b7 ")))),
      task.reason && html("p", { class: `verdict${lost ? " failed" : ""}` }, task.reason),
      auction ? [auction.why && html("p", { class: "verdict" }, auction.why), this.offers(auction)] : note("No bids are recorded for it."),
    ];
  }

  offers({ offers, winners, unit, bid_unit: bidUnit, highest_wins: highestWins }) {
    const cost = (offer) => offer.parts.reduce((sum, part) => sum + part, 0);
    const bids = offers.filter((offer) => !offer.refusal).sort((a, b) => (highestWins ? b.bid - a.bid : a.bid - b.bid));
    const dearest = most(bids.map(cost)) || 1;
    const heading = (name, text) => html("span", { class: `heading ${name}` }, text);
    return html("div", { class: "offers" },
      bids.length > 0 && [heading("", "Robot"), heading("", `${highestWins ? "Highest" : "Lowest"} bid is best`), heading("amount", "Cost"), heading("amount", "Bid")],
      bids.map((offer) => {
        const won = winners.includes(offer.robot);
        return html("div", { class: `offer${won ? " winner" : ""}` },
          this.who(offer.robot, won ? " \u2713" : ""),
          html("span", { class: "bar" }, offer.parts.map((part, i) => part > 0 &&
            html("i", { class: `part${i}`, style: { width: `${(100 * part) / dearest}%` } }))),
          html("span", { class: "amount" }, amount(cost(offer), unit)),
          html("span", { class: "amount" }, amount(offer.bid, bidUnit)),
          html("span", { class: "parts" }, offer.parts.map((part, i) => `${PARTS[i]} ${amount(part, unit)}`).join(" + ")));
      }),
      offers.filter((offer) => offer.refusal).map((offer) =>
        html("div", { class: "offer" }, this.who(offer.robot), html("span", { class: "refusal" }, offer.refusal))));
  }
}
