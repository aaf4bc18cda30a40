// The state of the page: a text for each name, mirrored in the controls marked data-field.
"use strict";
{
  const app = (window.delaylocus ??= {});

  // The gain slider and the open tab have no field of their own.
  const UNSEEN = { k: "1", panel: "zeros" };
  const CONTROLS = "input[type=text], textarea, select";
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  app.isParameter = (name) => name.startsWith("p.");

  app.Fields = class {
    /** onEdit(name, text) is called for what the user types or chooses. */
    constructor(onEdit) {
      const declared = all("[data-default]").map(({ dataset }) => [dataset.field, dataset.default]);
      this.defaults = { ...Object.fromEntries(declared), ...UNSEEN };
      this.values = {};
      document.addEventListener("input", ({ target }) => {
        const field = target.closest("[data-field]");
        if (field && target.matches(CONTROLS)) onEdit(field.dataset.field, target.value);
      });
      document.addEventListener("click", ({ target }) => {
        const button = target.closest(".switch button");
        if (button) onEdit(button.parentElement.dataset.field, button.value);
      });
      addEventListener("resize", () => all("textarea").forEach(fitText));
    }

    element(name) {
      return document.querySelector(`[data-field="${CSS.escape(name)}"]`);
    }

    isVisible(name) {
      return this.element(name)?.closest("[data-when][hidden]") === null;
    }

    /** The key of the tab that holds this field, if one does. */
    panelOf(name) {
      return this.element(name)
        ?.closest("[role=tabpanel]")
        ?.id.replace(/-panel$/, "");
    }

    /** The texts that a switch or a fixed menu can hold; null where any text will do. */
    choices(name) {
      const field = this.element(name);
      const options =
        field && !field.closest(".lists-parameters") ? all("button, option", field) : [];
      return options.length ? options.map((option) => option.value) : null;
    }

    /** Stores and shows the texts, and returns the names of those that changed. */
    set(texts) {
      const changed = Object.keys(texts).filter((name) => texts[name] !== this.values[name]);
      for (const name of changed) this.#show(name, (this.values[name] = texts[name]));
      for (const group of all("[data-when]")) {
        group.hidden = !group.dataset.is.split(" ").includes(this.values[group.dataset.when]);
      }
      if (changed.some((name) => !(name in UNSEEN))) all("textarea").forEach(fitText);
      return changed;
    }

    /** Like `set`, with every other field back at its default and no other parameter. */
    replace(texts) {
      for (const name of Object.keys(this.values).filter(app.isParameter)) delete this.values[name];
      this.set({ ...this.defaults, ...texts });
    }

    #show(name, text) {
      const field = this.element(name);
      if (!field) return;
      for (const button of field.matches(".switch") ? field.children : []) {
        button.setAttribute("aria-pressed", button.value === text);
      }
      const control = field.querySelector(CONTROLS);
      // Only the control being typed in is sure to hold its newest text: Dash writes late.
      if (!control || (control === document.activeElement && control.value === text)) return;
      // Dash would put back what it remembers of its own inputs.
      if (control.matches(".field input")) dash_clientside.set_props(control.id, { value: text });
      else control.value = text;
    }
  };

  function fitText(box) {
    if (CSS.supports("field-sizing", "content") || !box.offsetParent) return;
    box.style.height = "auto";
    box.style.height = `${box.scrollHeight + 2}px`;
  }
}
