// Uses the page as a reader would, through its controls alone, and leaves what it saw in the document.
{
  const MAX_STOPS = 160;
  const seen = { errors: [], moments: [] };
  addEventListener("error", (event) => seen.errors.push(event.message));

  const one = (selector, within = document) => within.querySelector(selector);
  const texts = (selector, within = document) =>
    [...within.querySelectorAll(selector)].map((found) => found.textContent);
  const slider = one("#slider");
  const set = (control, value, event) => {
    control.value = value;
    control.dispatchEvent(new Event(event));
  };
  const press = (key, shiftKey) =>
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
  const slideThrough = (look) => {
    for (let column = 0; column <= slider.max; column += Math.ceil((Number(slider.max) + 1) / MAX_STOPS)) {
      set(slider, column, "input");
      look();
    }
  };

  Object.assign(seen, { opened: slider.valueAsNumber, title: one("h1").textContent, cut: one("#cut").textContent });
  slideThrough(() =>
    seen.moments.push({
      ...Object.fromEntries(["caption", "program", "memos", "weights"].map((id) => [id, one(`#${id}`).textContent])),
      running: texts(".running .address").join(),
      lost: texts("#timeline .lost").length,
      faults: texts("#timeline .fault").length,
      images: texts("img").length,
      scopes: [...document.querySelectorAll(".scope")].map((scope) => ({
        shares: texts(".share code", scope),
        sum: one(".sum code", scope).textContent,
        torn: scope.matches(".torn"),
      })),
    }),
  );

  press("Home");
  press("ArrowRight", true);
  press("ArrowLeft");
  seen.afterKeys = slider.valueAsNumber;
  press(" ");
  seen.playButton = one("#play").textContent;
  press(" ");

  const tags = new Set();
  set(one("#filter"), one("#filter option:last-child").value, "change");
  slideThrough(() => texts(".tag").forEach((tag) => tags.add(tag)));
  seen.filtered = { tags: [...tags], query: one(".query code").textContent, moments: Number(slider.max) + 1 };

  const textContent = JSON.stringify(seen).replaceAll("<", "\\u003c");
  document.body.append(
    Object.assign(document.createElement("script"), { id: "seen", type: "application/json", textContent }),
  );
}
