// A value box and a slider for each name in the system's text.
"use strict";
{
  const app = (window.delaylocus ??= {});

  app.Parameters = class {
    #rows = new Map();

    /** onSlide(field, text) is called as a slider moves. */
    constructor(onSlide) {
      this.onSlide = onSlide;
    }

    /** `values` maps names to numbers, or to null where a box could not be read. */
    show(values, texts) {
      const names = Object.keys(values);
      if (names.join() !== [...this.#rows.keys()].join()) {
        this.#rows = new Map(names.map((name) => [name, this.#rows.get(name) ?? this.#row(name)]));
        document.getElementById("parameters").replaceChildren(...this.#rows.values());
        this.#listInMenus(names, texts);
      }
      for (const [name, row] of this.#rows) {
        const [slider, box] = row.querySelectorAll("input");
        if (box.value !== texts[`p.${name}`]) box.value = texts[`p.${name}`] ?? "";
        if (values[name] !== null && box.value !== slider.dataset.text) place(slider, values[name]);
      }
    }

    /** Another system's sliders need ranges of their own. */
    clear() {
      this.show({}, {});
    }

    #row(name) {
      const { element } = app;
      const field = `p.${name}`;
      const slider = element("input", { type: "range", "aria-label": `${name} slider` });
      const box = element("input", { type: "text", id: `field-${field}`, autocomplete: "off" });
      slider.addEventListener("input", () =>
        this.onSlide(field, (slider.dataset.text = slider.value)),
      );
      const label = element("label", { for: box.id, title: name }, name);
      return element("div", { class: "parameter", "data-field": field }, label, slider, box);
    }

    #listInMenus(names, texts) {
      for (const menu of document.querySelectorAll(".lists-parameters select")) {
        for (const option of menu.querySelectorAll(".named")) option.remove();
        menu.append(
          ...names.map((name) => app.element("option", { class: "named", value: name }, name)),
        );
        const chosen = texts[menu.closest("[data-field]").dataset.field];
        if (names.includes(chosen)) menu.value = chosen;
      }
    }
  };

  /** The range runs from 0 to about twice the value, and stays while the value suits it. */
  function place(slider, value) {
    const [low, high] = [Number(slider.min), Number(slider.max)];
    const suits =
      low <= value && value < high && (value === 0 || Math.abs(value) > (high - low) / 20);
    if (!suits) {
      const size = 2 * Math.abs(value) || 1;
      const reach = app.roundTo(size, app.decade(size));
      const range = { min: value > 0 ? 0 : -reach, max: value < 0 ? 0 : reach };
      Object.assign(slider, range, { step: app.decade(reach / 100) });
    }
    slider.value = value;
    delete slider.dataset.text;
  }
}
