// The tabs beside the plot. Only the open one is ever asked for.
"use strict";
{
  const app = (window.delaylocus ??= {});

  const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1 };
  const store = (key) => `${key}-request`;

  app.Tabs = class {
    #asked = {};
    #overlays = {};

    /** `panels` is {key: {followsSlider}}, and onChoose(key) hears the user's choice. */
    constructor(panels, requests, onChoose) {
      Object.assign(this, { panels, requests });
      this.buttons = [...document.querySelectorAll("#tabs button")];
      this.buttons.forEach((button, index) => {
        button.addEventListener("click", () => onChoose(button.value));
        button.addEventListener("keydown", ({ key }) => {
          if (!(key in KEY_STEPS)) return;
          const next = this.buttons.at((index + KEY_STEPS[key]) % this.buttons.length);
          next.focus();
          next.click();
        });
      });
    }

    /** What the open panel wants drawn on the s-plane. */
    get overlay() {
      return this.#overlays[this.key] ?? null;
    }

    open(key) {
      if (key === this.key) return;
      this.key = key;
      for (const button of this.buttons) {
        const selected = button.value === key;
        button.setAttribute("aria-selected", selected);
        button.tabIndex = selected ? 0 : -1;
        dash_clientside.set_props(`${button.value}-panel`, { hidden: !selected });
      }
    }

    /** Asks the open panel about these fields, unless it shows them already. */
    ask(fields, slider, theme) {
      const { key } = this;
      // The table of zeros comes with the locus.
      if (key === "zeros") return;
      const relevant = this.panels[key].followsSlider ? fields : { ...fields, [slider]: "" };
      const question = JSON.stringify([Object.entries(relevant).sort(), theme]);
      if (question === this.#asked[key]) return;
      this.#asked[key] = question;
      this.requests.send(store(key), { fields, theme });
    }

    setOverlay(key, overlay) {
      this.#overlays[key] = overlay;
    }

    /** After a new locus or a lost request, no earlier answer holds. */
    forget() {
      this.#asked = {};
      this.#overlays = {};
    }

    showWaiting() {
      for (const { value: key } of this.buttons) {
        const waiting = Boolean(this.requests.waiting(store(key)));
        document.getElementById(`${key}-panel`).classList.toggle("waiting", waiting);
      }
    }
  };
}
