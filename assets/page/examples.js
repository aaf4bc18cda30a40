// The gallery's buttons, and the description of the example on show.
"use strict";
{
  const app = (window.delaylocus ??= {});

  app.Examples = class {
    /** onChoose(example) gets {key, description, fields}. */
    constructor(examples, onChoose) {
      this.examples = examples;
      for (const example of examples) {
        this.#button(example).addEventListener("click", () => onChoose(example));
      }
    }

    /** A description holds while the fields in `names` are the example's. */
    mark(texts, names) {
      const matches = ({ fields }) =>
        names.every((name) => !(name in fields) || fields[name] === texts[name]);
      const current = this.examples.find(matches);
      for (const example of this.examples) {
        this.#button(example).setAttribute("aria-current", example === current);
      }
      document.getElementById("caption").textContent = current?.description ?? "";
    }

    #button({ key }) {
      return document.querySelector(`[data-example="${key}"]`);
    }
  };
}
