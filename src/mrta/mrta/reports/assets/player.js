// The clock that drives the views, and the polling that feeds a live page.

const SPEEDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const REPLAY_SECONDS = 45;
const POLL_MS = 500;

class Player {
  constructor({ setting, progress, live }) {
    Object.assign(this, { setting, live, following: live, playing: false, selected: null });
    const [redraw, select] = [() => this.draw(), (id) => this.select(id)];
    this.views = [new MapView(setting, select, redraw), new FleetView(select, (time) => this.seek(time)), new TasksView(select, redraw)];
    this.load(progress);
    const { start, end, zero, tasks } = this.mission;
    const speed = live ? 10 : SPEEDS.find((times) => (end - start) / times <= REPLAY_SECONDS) ?? 1000;
    show(byId("speed"), SPEEDS.map((times) => html("option", { value: times }, `${times}\u00d7`))).value = speed;

    // An address such as run.html#t=90&task=s2 opens on that moment and that task.
    const asked = new URLSearchParams(location.hash.slice(1));
    this.time = end;
    this.selected = asked.get("task") ?? [...tasks.values()].find((task) => task.auction)?.id ?? null;
    if (Number.isFinite(parseFloat(asked.get("t")))) this.seek(zero + parseFloat(asked.get("t")));

    this.listen();
    this.draw();
    if (live) this.poll();
  }

  listen() {
    byId("play").addEventListener("click", () => this.toggle());
    byId("scrub").addEventListener("input", (event) => this.seek(this.mission.start + Number(event.target.value)));
    byId("live").hidden = !this.live;
    byId("live").addEventListener("click", () => {
      Object.assign(this, { following: true, playing: false, time: this.mission.end });
      this.draw();
    });
    addEventListener("keydown", (event) => {
      if (event.key !== " " || event.target.matches("button, select, #filter")) return;
      event.preventDefault();
      this.toggle();
    });
    addEventListener("resize", () => {
      this.layout();
      this.draw();
    });
  }

  load(progress) {
    this.mission = new Mission(this.setting, progress);
    const { allocator, bid } = this.setting;
    const count = this.mission.robots.length;
    show(byId("subtitle"), `${count} robot${count === 1 ? "" : "s"} \u00b7 ${allocator} allocator \u00b7 ${bid} bids`);
    show(byId("figures"), this.mission.figures(this.mission.end).map(([label]) => html("div", {}, html("dt", {}, label), html("dd", {}, "0"))));
    byId("scrub").max = this.mission.end - this.mission.start;
    this.layout();
  }

  layout() {
    for (const view of this.views) view.layout(this.mission);
  }

  select(id) {
    this.selected = id;
    this.draw();
  }

  seek(time) {
    Object.assign(this, { following: false, time: clamp(time, this.mission.start, this.mission.end) });
    this.draw();
  }

  toggle() {
    this.playing = !this.playing && !this.following;
    this.seek(this.playing && this.time >= this.mission.end ? this.mission.start : this.time);
    this.animate();
  }

  /** Draw frames for as long as the time moves. */
  animate() {
    if (this.animating) return;
    this.animating = true;
    let last = performance.now();
    const frame = () => {
      const seconds = (performance.now() - last) / 1000;
      last += seconds * 1000;
      const speed = this.following ? this.catchUp : this.playing ? Number(byId("speed").value) : 0;
      this.time = Math.min(this.time + seconds * speed, this.mission.end);
      if (this.playing && this.time >= this.mission.end) Object.assign(this, { playing: false, following: this.live });
      this.draw();
      this.animating = (this.playing || this.following) && this.time < this.mission.end;
      if (this.animating) requestAnimationFrame(frame);
    };
    requestAnimationFrame(frame);
  }

  async poll() {
    const began = performance.now();
    try {
      const response = await fetch("progress.json");
      this.load(await response.json());
      this.lost = false;
    } catch {
      this.lost = true;
    }
    // A large fleet is asked less often, and the picture glides to each answer until the next.
    const pause = Math.max(POLL_MS, 4 * (performance.now() - began));
    this.time = clamp(this.time, this.mission.start, this.mission.end);
    this.catchUp = (this.mission.end - this.time) / (pause / 1000);
    this.draw();
    if (this.following) this.animate();
    setTimeout(() => this.poll(), pause);
  }

  draw() {
    const { mission, time } = this;
    mission.following = this.following;
    const say = (element, text) => element.textContent === text || show(element, text);
    say(byId("play"), this.playing || this.following ? "Pause" : "Play");
    say(byId("clock"), `${mission.clock(time)} / ${mission.clock(mission.end)}`);
    say(byId("live"), this.lost ? "Disconnected" : "Live");
    byId("live").className = this.lost ? "lost" : this.following ? "on" : "";
    byId("scrub").value = time - mission.start;
    mission.figures(time).forEach(([, value], i) => say(byId("figures").children[i].lastChild, value));
    for (const view of this.views) view.draw(time, this.selected);
  }
}

new Player(JSON.parse(byId("data").textContent));
